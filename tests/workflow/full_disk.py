"""Ways to leave a process, and every fork of it, with no room to write."""

import errno
import os
import resource
import signal
import sys


def limit_files():
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))


def fill_folder(where):
    def refuse(event, details):
        if event == "open" and details[2] & (os.O_WRONLY | os.O_RDWR):
            name = str(details[0])
            if f"{where}/" in name and ("backups" in name) == (where == ".snakemake"):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), name)

    sys.addaudithook(refuse)
