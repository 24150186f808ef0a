"""Many users on one server, on loopback: their waits, whether each got their own answers, and memory.

    python benchmarks/load.py ARCHIVE

The users are light clients that speak the page's websocket protocol, because twenty Chromium pages would take
the processors from the server. So a wait runs from sending a change to having its frame, unpainted.
"""

import argparse
import asyncio
import datetime as dt
import itertools
import json
import random
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient
from tornado.websocket import websocket_connect

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from scoring import Event, Verifier
from scoring.archive import Archive
from tests.browser.driver import COUNTING, PATIENCE, Server
from viewer import links
from viewer.screen.content import FAILED
from viewer.summary import summarise
from viewer.view import View

#: Seconds between one user's answer and their next change.
PAUSE = (2.0, 6.0)


def as_map(values: dict[str, Any]) -> dict[str, Any]:
    entries = [[key, as_map(value) if isinstance(value, dict) else value] for key, value in values.items()]
    return {"type": "map", "entries": entries}


def find_board(node: Any) -> dict[str, Any] | None:
    if isinstance(node, dict) and node.get("attributes", {}).get("class_name") == "Board":
        return node
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return next(filter(None, map(find_board, children)), None)


class Tab:
    """What a browser tab says to the server, and no more."""

    async def open(self, url: str) -> "Tab":
        page = await AsyncHTTPClient().fetch(url, request_timeout=PATIENCE)
        token = re.findall(r'"token":\s*"([^"]+)"', page.body.decode())[0]
        self.socket = await websocket_connect(
            f"ws{url[4:]}ws", subprotocols=["bokeh", token], max_message_size=2**27
        )
        self.ids, self.turn = itertools.count(), 0
        await self.receive("ACK")
        await self.send("PULL-DOC-REQ", {})
        board = find_board((await self.receive("PULL-DOC-REPLY"))["doc"]["roots"])
        self.board = {"id": board["id"]}
        await self.event("document_ready", [])
        if not board["attributes"]["data"]["attributes"].get("frame"):
            await self.frame()
        return self

    async def send(self, kind: str, content: dict[str, Any]) -> None:
        for part in {"msgid": str(next(self.ids)), "msgtype": kind}, {}, content:
            await self.socket.write_message(json.dumps(part))

    async def receive(self, kind: str) -> dict[str, Any]:
        while True:
            header, _, content = [
                json.loads(await asyncio.wait_for(self.socket.read_message(), PATIENCE)) for _ in range(3)
            ]
            assert header["msgtype"] != "ERROR", content
            if header["msgtype"] == kind:
                return content

    async def event(self, name: str, entries: list[Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        await self.send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def frame(self) -> dict[str, Any]:
        while True:
            for event in (await self.receive("PATCH-DOC"))["events"]:
                if event.get("attr") == "frame" and (frame := json.loads(event["new"]))["turn"] == self.turn:
                    return frame

    async def change(self, fields: dict[str, Any]) -> dict[str, Any]:
        self.turn += 1
        await self.event(
            "data_event", [["model", self.board], ["data", as_map({"change": fields, "turn": self.turn})]]
        )
        return await self.frame()


async def user(url: str, verifier: Verifier, seed: int, seconds: float) -> list[tuple[float, View, Any]]:
    """Change region, lead, dates or threshold at random. Gives each wait, its view and its summary."""
    chance = random.Random(seed)
    view = links.settle(verifier, View())[0]
    choices, event = verifier.choices(view.selection.elements[0]), Event.parse(view.selection.event)
    regions = [[], *([name] for name in next(iter(choices.groupings.values())))]

    def threshold() -> dict[str, Any]:
        return {"event": f"{event.operator}{event.threshold * chance.uniform(0.8, 1):.5g}"}

    changes = [
        lambda: {"regions": chance.choice(regions)},
        lambda: {"leads": [chance.choice(choices.leads)]},
        lambda: {"dates": f"{choices.first_date + dt.timedelta(chance.randrange(30))}.."},
        threshold,
    ]
    tab, answers, end = await Tab().open(url), [], time.monotonic() + seconds
    # A threshold of their own comes first, so that no two users ever have the same view.
    fields = threshold()
    while await asyncio.sleep(chance.uniform(*PAUSE), True) and time.monotonic() < end:
        view, began = view.but(**fields), time.perf_counter()
        frame = await tab.change(fields)
        wait = time.perf_counter() - began
        assert frame["query"] == links.to_query(view), "a frame for another view"
        assert not frame["notices"], frame["notices"]
        assert all(chart["drawing"]["reason"] != FAILED for chart in frame["content"]["charts"]), frame[
            "query"
        ]
        answers.append((wait, view, frame["content"]["summary"]))
        fields = chance.choice(changes)()
    tab.socket.close()
    return answers


async def crowd(url: str, verifier: Verifier, seeds: range, seconds: float) -> list[tuple[float, View, Any]]:
    return [*itertools.chain(*await asyncio.gather(*(user(url, verifier, seed, seconds) for seed in seeds)))]


async def come_and_go(url: str, tabs: int, changes: list[dict[str, Any]]) -> None:
    for _ in range(tabs):
        tab = await Tab().open(url)
        for fields in changes:
            await tab.change(fields)
        tab.socket.close()


def mixed_up(verifier: Verifier, answers: list[tuple[float, View, Any]]) -> int:
    """How many answers differ from the same view's summary, worked out afresh in this process."""
    wrong = 0
    for _, view, shown in answers:
        summary = summarise(verifier, view)
        expected = summary.sentence, summary.sample, summary.headline.iloc[:, 1:].to_numpy().tolist()
        wrong += (shown["sentence"], shown["sample"], [row["cells"] for row in shown["rows"]]) != expected
    return wrong


def waits(server: Server, verifier: Verifier, processes: int, users: int, seconds: float) -> int:
    """Print the waits of one user and of many. Gives the number of mixed-up answers."""
    leads = [{"leads": [lead]} for lead in verifier.choices(verifier.elements()[0]).leads]
    # Every lead is read first, so that the lone user does not pay for what the crowd then finds ready. A tab
    # cannot choose its process, so it takes several to reach them all.
    asyncio.run(come_and_go(server.url, 1 + 9 * (processes - 1), leads))
    alone = asyncio.run(crowd(server.url, verifier, range(1), seconds))
    together = asyncio.run(crowd(server.url, verifier, range(1, users + 1), seconds))
    print(f"\nProcesses: {processes}, with 4 GB each")
    print("| Users | Changes | Median | 95th percentile |\n|---|---|---|---|")
    slowest = []
    for count, answers in (1, alone), (users, together):
        median, high = np.percentile([wait * 1000 for wait, _, _ in answers], [50, 95])
        print(f"| {count} | {len(answers)} | {median:,.0f} ms | {high:,.0f} ms |")
        slowest.append(high)
    wrong = mixed_up(verifier, alone + together)
    print(f"95th percentile: {slowest[1] / slowest[0]:.1f} times that of one user (target: at most 4)")
    print(f"Mixed-up answers: {wrong} of {len(alone + together)}")
    return wrong


def leaks(server: Server, tabs: int) -> int:
    """Print the memory as tabs come and go. Gives the number of closed tabs that are still held."""
    memory = []
    # Two halves, because it is growth from one to the next that would show a leak.
    for count in 0, tabs // 2, tabs - tabs // 2:
        asyncio.run(come_and_go(server.url, count, [{"page": "overview"}]))
        held = server.tabs_left()
        memory.append(f"{psutil.Process(server.process.pid).memory_info().rss / 1e6:,.0f} MB")
    print(f"Memory before, half-way and after {tabs} tabs: {', '.join(memory)}. Tabs still held: {held}")
    return held


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("archive", type=Path)
    parser.add_argument("--processes", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--users", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--tabs", type=int, default=200, help="opened and closed, with one process")
    given = parser.parse_args()
    verifier, faults = Verifier(Archive(given.archive)), 0
    for processes in given.processes:
        with tempfile.TemporaryDirectory() as folder:
            settings = Path(folder) / "site.toml"
            settings.write_text(f'memory = "{4 * processes} GB"')
            flags = ("--config", settings, "--num-procs", processes)
            with Server(given.archive, *flags, log=Path(folder) / "log", command=COUNTING) as server:
                faults += waits(server, verifier, processes, given.users, given.seconds)
                faults += leaks(server, given.tabs) if processes == 1 else 0
                errors = len(re.findall(r"\bERROR\b|Traceback", server.output()))
        print(f"Errors in the server's log: {errors}")
        faults += errors
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
