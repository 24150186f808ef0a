"""The `verifview` command, which on SIGUSR1 prints how many tabs' objects it still holds."""

import gc
import signal

from viewer.command import main

KINDS = ("Dashboard", "TabState", "Board")


def count(*_):
    gc.collect()
    held = [kind for kind in map(type, gc.get_objects()) if kind.__name__ in KINDS]
    print(f"tabs held: {max(map(held.count, set(held)), default=0)}", flush=True)


if __name__ == "__main__":
    signal.signal(signal.SIGUSR1, count)
    main()
