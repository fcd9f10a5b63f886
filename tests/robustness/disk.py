"""A place for the database that can be made full without touching the machine's own disk."""

import errno
import resource
import subprocess
from contextlib import contextmanager


class SmallDisk:
    """A tmpfs of its own, where writes really meet "no space left on device"."""

    description = "a tmpfs filled to the last byte"

    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def full(self, _server_pids):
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
    """Where mounting is not permitted: the servers may not write to any file. It does not reach PostgreSQL."""

    description = "a file-size limit of zero on the servers"

    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def full(self, server_pids):
        usual, hard = resource.getrlimit(resource.RLIMIT_FSIZE)

        def limit(size=0):
            for pid in server_pids:
                resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, hard))

        try:
            limit()
            yield limit
        finally:
            limit(usual)


@contextmanager
def fillable_disk(folder, megabytes, mount=True):
    """`disk.full(server_pids)` yields a function that takes whatever room has come free since."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "and-server-faults", folder]
    if not mount or subprocess.run(command, capture_output=True).returncode:
        yield LimitedFiles(folder)
        return
    try:
        yield SmallDisk(folder)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
