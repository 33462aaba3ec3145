"""What a copula is, with no data."""

import streamlit as st

from engine.api import questions
from engine.study.classroom.exercise import Exercise, ExerciseSettings
from engine.study.classroom.lesson import TOPICS, LessonSettings
from engine.study.classroom.playground import PlaygroundSettings
from engine.views.classroom import exercise, formulas, lesson, playground
from pages import shell
from pages.shell import controls
from pages.shell.controls.fields import field_of
from pages.shell.state import sources, tab
from pages.shell.text import literal

LESSONS = {
    topic: f"Lesson {number}: {title}" for number, (topic, title) in enumerate(TOPICS.items(), 1)
}
MENU = {"playground": "Playground", **LESSONS, "exercise": "Exercise: name the copula"}


def show_formulas(*families: str) -> None:
    with st.expander("The formulas", key="formulas", on_change="rerun") as fold:
        if fold.open:  # They load a large script.
            st.markdown(formulas.for_students(families))


def pick_answer() -> ExerciseSettings:
    """A student's number joins the address with their answer, so a teacher's link holds none."""
    number = controls.choices().get("exercise_number") or tab.current().student
    field_of(ExerciseSettings, "exercise_answer").draw(
        then=lambda: controls.choices().update(exercise_number=number)
    )
    return ExerciseSettings(number, controls.choices().get("exercise_answer"))


def next_sample() -> None:
    tab.current().student = tab.random_student()
    for name in ("exercise_number", "exercise_answer"):
        controls.choices().pop(name, None)


def open_as_data(sample: Exercise) -> None:
    sources.keep_files((f"exercise-{sample.number}.csv", exercise.file_of(sample)))
    controls.choices().update(
        source="files", kind="percent-log-returns", exercise_number=sample.number
    )


with shell.page("Classroom") as page:
    # Presentation mode keeps what is in here.
    taught = st.container(key="taught")
    with taught, controls.row():
        topic = controls.select("Topic", "topic", MENU, width=260)
        if topic == "playground":
            style = page.views("play_view", playground.STYLES)
            copulas = page.controls(
                PlaygroundSettings, fold=("play_margins", "play_rotation", "play_nu")
            )
        elif topic == "exercise":
            attempt = pick_answer()
            st.button("Another sample", on_click=next_sample)
        else:
            dial = page.controls(LessonSettings)
    if topic == "playground":
        page.show(playground.describe(page.ask(questions.playground, copulas), style))
        show_formulas(copulas.play_first, copulas.play_second)
    elif topic == "exercise":
        sample = page.ask(questions.exercise, attempt)
        page.show(exercise.describe(sample))
        if not tab.current().uploads:  # It would take their place.
            st.button(
                "Use it as the data of the other pages", on_click=open_as_data, args=(sample,)
            )
    else:
        question, chart, answer = lesson.parts(page.ask(questions.lesson, dial))
        page.show([question, chart])
        # With a key for each lesson, an answer that was opened does not give away the next.
        fold = st.container(key="answer").expander(
            "Show the answer", key=f"answer-{dial.topic}", on_change="rerun"
        )
        fold.markdown(literal(answer.text))
        show_formulas()
