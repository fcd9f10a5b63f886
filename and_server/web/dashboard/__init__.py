"""The read-only dashboard."""

from starlette.routing import BaseRoute

from and_server.study.reader import StudyReader


def routes(reader: StudyReader) -> list[BaseRoute]:
    return []
