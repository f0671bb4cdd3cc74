"""Topics on a page: a sentence, charts and a table."""

from collections.abc import Iterable

import streamlit as st

from app.dashboard import charts, widgets
from app.presentation.topics.parts import Topic
from app.presentation.view import RunView


def show(view: RunView, topics: Iterable[Topic]) -> None:
    for topic in topics:
        widgets.heading(view.words(f"topic.{topic.name}"))
        st.markdown(widgets.plain(topic.lead))
        columns = st.columns(max(len(topic.plots), 2), gap="large") if topic.plots else []
        for column, plot in zip(columns, topic.plots, strict=False):
            with column:
                charts.show(charts.plotted(plot))
        with columns[1] if len(topic.plots) == 1 else st.container():
            if topic.table is not None:
                widgets.table(view, topic.table, list(topic.table), 12)
            if topic.note:
                widgets.note(topic.note)
