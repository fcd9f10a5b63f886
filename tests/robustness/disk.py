"""A place for the database that can be made full without touching the machine's own disk."""

import errno
import resource
import subprocess
from contextlib import contextmanager, suppress

import psutil


class SmallDisk:
    """A tmpfs of its own, where writes really meet "no space left on device"."""

    description = "a tmpfs filled to the last byte"

    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def full(self, _writers):
        assert self.folder.is_mount(), "refusing to fill a disk that is not ours"
        ballast = self.folder / "ballast"
        with ballast.open("wb", buffering=0) as file:

            def top_up():
                try:
                    while True:
                        file.write(bytes(2**16))
                except OSError as error:
                    if error.errno != errno.ENOSPC:
                        raise

            try:
                top_up()
                yield top_up
            finally:
                ballast.unlink()


class LimitedFiles:
    """Where mounting is not permitted: the database's processes may not write to any file."""

    description = "a file-size limit of zero on the processes that write the database"

    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def full(self, writers):
        usual, hard = resource.getrlimit(resource.RLIMIT_FSIZE)

        def limit(size=0):
            with suppress(psutil.NoSuchProcess):
                for process in writers():
                    with suppress(psutil.NoSuchProcess):
                        process.rlimit(resource.RLIMIT_FSIZE, (size, hard))

        try:
            limit()
            yield limit
        finally:
            limit(usual)


@contextmanager
def fillable_disk(folder, megabytes, mount=True):
    """`disk.full(writers)` yields a function that takes whatever room has come free since."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "and-server-faults", folder]
    if not mount or subprocess.run(command, capture_output=True).returncode:
        yield LimitedFiles(folder)
        return
    try:
        yield SmallDisk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
