"""What a copula is, with no data."""

import streamlit as st

from engine.api import questions
from engine.study.classroom.lesson import TOPICS, LessonSettings
from engine.study.classroom.playground import PlaygroundSettings
from engine.views.classroom import lesson, playground
from pages import shell
from pages.shell import controls
from pages.shell.text import literal

MENU = {"playground": "Playground"} | {
    topic: f"Lesson {number}: {title}" for number, (topic, title) in enumerate(TOPICS.items(), 1)
}

with shell.page("Classroom", "Copulas", "Kendall's tau", "Tail dependence") as page:
    # Presentation mode keeps what is in here.
    taught = st.container(key="taught")
    with taught, controls.row():
        playing = controls.select("Topic", "topic", MENU, width=260) == "playground"
        if playing:
            style = page.views("play_view", playground.STYLES)
            copulas = page.controls(
                PlaygroundSettings, fold=("play_margins", "play_rotation", "play_nu")
            )
        else:
            dial = page.controls(LessonSettings)
    if playing:
        page.show(playground.describe(page.ask(questions.playground, copulas), style))
    else:
        question, chart, answer = lesson.parts(page.ask(questions.lesson, dial))
        page.show([question, chart])
        # With a key for each lesson, an answer that was opened does not give away the next.
        fold = st.container(key="answer").expander(
            "Show the answer", key=f"answer-{dial.topic}", on_change="rerun"
        )
        fold.markdown(literal(answer.text))
