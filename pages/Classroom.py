"""What a copula is, with no data."""

import streamlit as st

from engine.views import playground
from engine.views.blocks import Finding
from engine.views.lessons import LESSONS
from pages import shell
from pages.shell import controls, models
from pages.shell.text import literal

TOPICS = {"playground": "Playground"} | {
    key: f"Lesson {k}: {own.title}" for k, (key, own) in enumerate(LESSONS.items(), 1)
}

with shell.page("Classroom", "Copulas", "Kendall's tau", "Tail dependence") as page:
    with controls.row():
        topic = controls.select("Topic", "topic", TOPICS, width=340)
        if topic == "playground":
            view = controls.switch("Show", "play_view", playground.VIEWS)
            margins = controls.switch("Margins", "play_margins", models.labels(playground.SCALES))
        else:
            lesson = LESSONS[topic]
            setting = controls.scale(
                lesson.control, f"lesson_{topic}", lesson.options, lesson.default
            )
    if topic == "playground":
        with controls.row():
            first = controls.select(
                "Copula", "play_first", playground.PLAYABLE, "clayton", width=130
            )
            rotation = controls.scale("Its rotation", "play_rotation", playground.ROTATIONS)
            others = {name: label for name, label in playground.PLAYABLE.items() if name != first}
            second = controls.select("Beside", "play_second", others, width=130)
            tau = controls.number(
                "Kendall's tau of both", "play_tau", 0.5, 0.0, 0.9, slider=True, step=0.05
            )
            nu = controls.number(
                "nu of the t",
                "play_nu",
                4.0,
                2.5,
                30.0,
                slider=True,
                step=0.5,
                format="%.1f",
                disabled="t" not in (first, second),
            )
        copulas = playground.side_by_side(first, second, tau, nu, rotation)
        page.show(playground.describe(copulas, view, margins))
    else:
        chart, answer = lesson.teach(setting)
        page.show([Finding(f"{lesson.introduction} {lesson.question}"), chart])
        st.container(key="answer").expander("Show the answer").markdown(literal(answer))
