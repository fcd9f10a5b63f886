from pathlib import Path
from typing import Annotated

import typer

from and_server.cli.options import NameArgument, ServerOption, StorageOption, open_client
from and_server.errors import InvalidArgument

ORDER = 100


def command(
    name: NameArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE.html", help="Where to write it.")
    ] = Path("report.html"),
    designs: Annotated[
        int, typer.Option(min=1, help="The most designs to hold. A larger front is thinned by AnD.")
    ] = 10_000,
    server: ServerOption = None,
    storage: StorageOption = None,
) -> None:
    """Write the dashboard's views of a study as one self-contained page."""
    from and_server.web.dashboard.report import render

    # Browsers go by the ending; and a slip of the keyboard must not overwrite the storage or the study file.
    if output.suffix.lower() not in (".html", ".htm"):
        raise InvalidArgument(f"--output: {str(output)!r} must end in .html, such as report.html.")
    if not output.parent.is_dir():
        raise InvalidArgument(f"--output: there is no folder {str(output.parent)!r}. Create it first.")
    with open_client(server, storage) as client:
        page = render(client.get_study(name), designs).encode()
    output.write_bytes(page)
    print(f"Wrote {output} ({len(page) / 1e6:.1f} MB). It opens in a browser, without a server.")
