"""The engine runs inside someone's program, and leaves that as it found it."""

import gc
import signal
import subprocess
import sys
import textwrap
import weakref
from concurrent.futures import ThreadPoolExecutor

import lark
import pytest
from construct import Byte, Computed, GreedyRange, If, LazyBound, Struct, this

import formatkit as fk

CHAIN = Struct("more" / Byte, "next" / If(this.more, LazyBound(lambda: CHAIN)))
ITEMS = GreedyRange(Struct("a" / Byte))


def printed_by(code):
    """A crash must not take the tests with it."""
    start = "import formatkit as fk, copy, pickle, threading\nfrom construct import *\n"
    start += "chain = Struct('more' / Byte, 'next' / If(this.more, LazyBound(lambda: chain)))\n"
    result = subprocess.run(
        [sys.executable, "-c", start + textwrap.dedent(code)], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return result.stdout.split()


@pytest.mark.parametrize("collects", [True, False])
def test_threads_leave_the_collector_and_the_recursion_limit_alone(collects):
    def work(number):
        document = fk.parse(b"\1" * 50 + b"\0", CHAIN)
        document.root.more = number
        return document.build()[0]

    limit, interval = sys.getrecursionlimit(), sys.getswitchinterval()
    (gc.enable if collects else gc.disable)()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, range(1, 200))) == list(range(1, 200))
        assert (gc.isenabled(), sys.getrecursionlimit()) == (collects, limit)
    finally:
        gc.enable()
        sys.setswitchinterval(interval)


def test_an_edit_of_one_document_is_nothing_to_another():
    one, other = fk.parse(b"abc", ITEMS), fk.parse(b"abc", ITEMS)
    one.root[0].a = 0
    assert other._current() is other
    assert one._current() is not one


@pytest.mark.parametrize(
    "layout",
    [ITEMS, Struct("inner" / Struct("a" / Byte, "up" / Computed(this._))), lark.Lark("start: /./+")],
    ids=["list", "parent", "lark"],
)
def test_a_document_is_freed_without_the_collector(layout):
    data = bytes(bytearray(b"abc"))
    fk.parse(b"x", layout)
    before = sys.getrefcount(data)
    document = fk.parse(data, layout)
    gone = weakref.ref(document)
    document.to_json()
    del document
    assert gone() is None
    gc.collect()
    assert sys.getrefcount(data) == before


@pytest.mark.skipif(sys.platform == "win32", reason="it needs interval timers")
@pytest.mark.parametrize("kind", [KeyboardInterrupt, TimeoutError])
@pytest.mark.parametrize("job", ["parse", "validate", "build", "dump"])
def test_what_a_signal_handler_raises_reaches_the_caller(job, kind):
    def handler(number, frame):
        raise kind

    document = fk.parse(bytes(20_000), ITEMS)
    work = {
        "parse": lambda: fk.parse(document.source, ITEMS),
        "validate": lambda: fk.validate(document.source, ITEMS),
        "build": lambda: fk.build(document.root[:], ITEMS),
        "dump": document.to_json,
    }[job]
    work()
    former = signal.signal(signal.SIGVTALRM, handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
    try:
        with pytest.raises(kind):
            all(work() for _ in range(5000))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, former)


def test_a_value_that_contains_itself_is_refused():
    code = """
        loop = {"more": 1}
        loop["next"] = loop
        document, other = fk.parse(b"\\1\\0", chain), fk.parse(b"\\1\\0", chain)
        document.root.next = document.root
        for job in lambda: fk.build(loop, chain), lambda: other.set("next", loop), document.build, document.to_json:
            try:
                job()
            except fk.Error:
                print("refused")
        for job in repr, copy.deepcopy, pickle.dumps, lambda root: root == {"more": 1, "next": loop}:
            try:
                job(document.root)
            except RecursionError:
                pass
    """
    assert printed_by(code) == ["refused"] * 4


def test_a_long_chain_is_freed():
    code = """
        head = None
        for _ in range(300_000):
            head = fk.Record({"next": head})
        del head
        print("freed")
    """
    assert printed_by(code) == ["freed"]


@pytest.mark.skipif(bool(fk.UNCOMPILED_REASON), reason="only compiled code recurses on the thread's stack")
def test_a_thread_with_a_small_stack_gets_an_error():
    code = """
        def work():
            try:
                document = fk.parse(b"\\1" * 900 + b"\\0", chain, limits=fk.Limits(nesting=1000))
                document.root.more = 2
                document.to_json()
                print("read")
            except fk.Error:
                print("refused")
        fk.parse(b"\\1\\0", chain).to_json()
        for size in 1 << 16, 1 << 25:
            threading.stack_size(size)
            thread = threading.Thread(target=work)
            thread.start()
            thread.join()
    """
    assert printed_by(code) == ["refused", "read"]
