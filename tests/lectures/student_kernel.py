"""Run at the start of each notebook kernel in the tests, to give it only what a student has.

That is no network beyond this computer, and none of the packages that only the tests require.
"""

import sys


def _refuse_the_network(event, args):
    if event == "socket.getaddrinfo":
        host = args[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(args[1], tuple):
        host = args[1][0]
    else:
        return
    if host not in (None, "", "localhost", "127.0.0.1", "::1"):
        raise RuntimeError(f"a lecture must run with no network, but this one asked for {host}")


sys.addaudithook(_refuse_the_network)
sys.modules.update(dict.fromkeys(["sklearn", "skimage", "statsmodels", "hypothesis", "playwright"]))
