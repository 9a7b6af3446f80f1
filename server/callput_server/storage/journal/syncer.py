"""A helper process that waits on the disk.

A thread would need the interpreter's lock before and after each sync, and the matching thread
holds that lock for milliseconds at a time.
"""

import asyncio
import os
import select
import socket
import subprocess
import sys
from collections.abc import Callable

Done = Callable[[BaseException | None], None]

# It syncs each file that it is handed and answers with an errno. It ends with its socket.
_PROGRAM = """
import os, signal, socket
for number in (signal.SIGINT, signal.SIGTERM):
    signal.signal(number, signal.SIG_IGN)
server = socket.socket(fileno=0)
try:
    while files := socket.recv_fds(server, 1, 1)[1]:
        try:
            getattr(os, "fdatasync", os.fsync)(files[0])
            server.send(bytes([0]))
        except OSError as error:
            server.send(bytes([error.errno]))
        os.close(files[0])
except ConnectionError:
    pass
"""


class Syncer:
    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._done: Done | None = None
        self._socket, theirs = socket.socketpair()
        with theirs:
            # A session of its own keeps Ctrl-C from ending it before the server has drained.
            self._process = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _PROGRAM],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        self._answers = select.poll()
        self._answers.register(self._socket, select.POLLIN)
        self._loop.add_reader(self._socket.fileno(), self.look_for_answer)

    def sync(self, fd: int, done: Done) -> None:
        """Call it again only after the previous sync has finished."""
        socket.send_fds(self._socket, [b"s"], [fd])
        self._done = done

    def close(self) -> None:
        self._loop.remove_reader(self._socket.fileno())
        self._socket.close()
        self._process.wait()

    def look_for_answer(self) -> None:
        """If the sync has finished, call its `done`. It never waits."""
        if not self._answers.poll(0):
            return
        try:
            answer = self._socket.recv(1)
        except ConnectionError:
            answer = b""
        error: OSError | None = None
        if not answer:
            self._loop.remove_reader(self._socket.fileno())
            error = OSError("the process that syncs it has ended")
        elif answer[0]:
            error = OSError(answer[0], os.strerror(answer[0]))
        done, self._done = self._done, None
        if done is not None:
            done(error)
