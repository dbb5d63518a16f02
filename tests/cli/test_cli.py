import json
import os
import select
import signal
import subprocess
import sys

import click
import pytest

import olatree as ot
from olatree.cli import COMMANDS, olatree
from tests.helpers import PATIENCE, PROGRAM, RUNS, cli, process, same_trees, wait_until


def test_encode_then_decode(tmp_path):
    report = cli("encode", RUNS[0], "-o", tmp_path / "t.npz").stderr
    assert "Read 300 trees on 12 taxa" in report
    assert "unrooted, because the first tree is tagged [&U]" in report
    cli("decode", tmp_path / "t.npz", "-o", tmp_path / "t.nwk")
    same_trees(ot.read(tmp_path / "t.nwk"), ot.read(RUNS[0]))


def test_pipes_between_processes():
    codes = process("encode", RUNS[0], "--lengths", "--quiet")
    assert codes.stderr == b""
    same_trees(ot.parse(process("decode", input=codes.stdout).stdout), ot.read(RUNS[0]))


@pytest.mark.parametrize(
    ("flags", "line"),
    [
        ([], "0,-1*,2"),
        (["--resolve"], "0,-1,2"),
        (["--lengths"], "0:1:2,-1*:0:5,2:3:4 # stem=6"),
        (["--unrooted"], "0,1"),
    ],
)
def test_code_lines(flags, line):
    assert cli("encode", *flags, stdin="(a:1,b:2,(c:3,d:4):5):6;").stdout.splitlines()[-1] == line


def test_the_report_says_what_was_not_kept():
    report = cli("encode", stdin="(((a:1)x:1,b[c],e)90,(c,d));").stderr
    for words in ("Polytomies: in 1 tree", "comments", "one-child", "support", "--lengths"):
        assert words in report


def test_reading_options(tmp_path):
    (tmp_path / "order").write_text("c\nb\na\n")
    assert (
        "taxa: c b a\n0,1"
        in cli("encode", "--order", tmp_path / "order", stdin="((a,b),c);").stdout
    )
    assert cli("decode", "--order", tmp_path / "order", stdin="0,1").stdout == "(c,(b,a));\n"
    assert (
        "150 trees on 12 taxa from 2" in cli("encode", *RUNS, "--burnin", "25%", "--thin", 3).stderr
    )
    assert len(cli("decode", "--burnin", 0.5, stdin="(a,b);" * 4).stdout.split()) == 2


@pytest.mark.parametrize(
    "flags",
    [["--thin", "0"], ["--burnin", "x"], ["--burnin", "1.5"], ["--order", "odd"], ["-o", "t.odd"],
     ["--format", "odd"], ["--threads", "0"], ["--min-length", "nan"]],
)  # fmt: skip
def test_bad_usage(flags):
    assert "Error" in cli("encode", RUNS[0], *flags, status=2).stderr


def test_a_failed_run_keeps_the_old_output(tmp_path):
    (tmp_path / "t.nwk").write_text("precious")
    result = cli("decode", "-o", tmp_path / "t.nwk", stdin="(a,b);\n" * 200_000 + "(a,;", status=1)
    assert "tree 200001, line 200001, column 4" in result.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_the_input_is_never_overwritten(tmp_path):
    path = tmp_path / "t.nwk"
    path.write_text("(a,b)90;")
    os.link(path, tmp_path / "alias.nwk")
    assert "same file" in cli("decode", path, "-o", tmp_path / "alias.nwk", status=1).stderr
    with path.open() as stdin:
        assert process("decode", "-o", path, stdin=stdin).returncode == 1
    assert path.read_text() == "(a,b)90;"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command):
    assert f"olatree {command}" in cli(command, "--help").stdout.partition("Examples:")[2]


def test_version():
    assert cli("--version").stdout == f"olatree {ot.__version__}\n"


def test_encode_imports_nothing_heavy():
    result = process("encode", input=b"(a,b);", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    loaded = {line.split()[-1] for line in result.stderr.decode().splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"tqdm", "scipy", "matplotlib", "zarr", "dask", "concurrent.futures"}


def test_a_closed_pipe_ends_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*PROGRAM, "decode", *RUNS * 20], **pipes) as child:
        child.stdout.read(10)
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == (b"", 0)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_standard_output():
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        result = subprocess.run([*PROGRAM, "decode", RUNS[0]], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 1
    assert b"No space left" in result.stderr
    assert b"Traceback" not in result.stderr


def feed(child):
    child.stdin.write(b"((a,b),c);\n" * 100_000)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_ends_quietly_and_cleans_up(stop, tmp_path):
    with subprocess.Popen(
        [*PROGRAM, "encode", "-o", tmp_path / "t.ola"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        wait_until(lambda: list(tmp_path.iterdir()), lambda: feed(child))
        child.send_signal(stop)
        assert (child.communicate(timeout=PATIENCE)[1], child.returncode) == (b"", 128 + stop)
    assert not list(tmp_path.iterdir())


def test_a_terminal_gets_a_progress_bar():
    pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "stderr": terminal}
    with subprocess.Popen([*PROGRAM, "encode"], **streams) as child:
        wait_until(lambda: select.select([screen], [], [], 0)[0], lambda: feed(child))
    assert b"reading" in os.read(screen, 10_000)


def test_the_report_counts_the_burnin_and_names_the_metric():
    report = cli("distance", *RUNS, "--burnin", "10%", "--thin", 50, "--metric", "rf").stderr
    assert "Burn-in: skipped 60 trees" in report
    assert "Metric: rf" in report
    assert "10%" in cli("distance", "--help").stdout


@pytest.mark.filterwarnings("default::olatree.OlaWarning")
@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("distance --orders 3", "--orders has no effect"),
        ("distance --metric rf --seed 3", "--seed has no effect"),
        ("plot tree --metric rf -o t.png", "--metric has no effect"),
        ("plot trace --lengths -o t.png", "--lengths has no effect"),
        ("reticulation --order natural --budget 5", "--budget has no effect"),
        ("summary -o x.tre", "named like a tree file"),
        ("reticulation -o x.nwk.gz", "named like a tree file"),
    ],
)
def test_what_the_user_cannot_have_meant_gets_a_warning(arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in cli(*arguments.split(), stdin="((a,b),c);((a,c),b);").stderr


@pytest.mark.parametrize("interleaved", [False, True])
def test_replicates_are_runs(interleaved, tmp_path):
    rows = [
        (i, run, text) for run in (0, 1) for i, text in enumerate(ot.to_newick(ot.read(RUNS[run])))
    ]
    lines = ("\t".join(map(str, row)) for row in (sorted(rows) if interleaved else rows))
    (tmp_path / "log").write_text("\n".join(["Iteration\tReplicate_ID\tpsi", *lines, ""]))
    options = ["--burnin", "0.25", "--thin", 2, "--json"]
    ours = json.loads(cli("summary", tmp_path / "log", *options).stdout)
    apart = json.loads(cli("summary", *RUNS, *options).stdout)
    assert [run["trees"] for run in ours["runs"]] == [113, 113]
    assert ours["asdsf"] == pytest.approx(apart["asdsf"])


def test_sampled_ancestors_are_reported(tmp_path):
    (tmp_path / "order").write_text("a\nb\nf\n")
    result = cli("decode", "--order", tmp_path / "order", stdin="((a:1)f:1,b:1);((a:1,f:1):1,b:1);")
    assert result.stdout.split() == ["((a:1,f:0):1,b:1);", "((a:1,f:1):1,b:1);"]
    assert "Sampled ancestors" in result.stderr
    assert "prune" not in cli("decode", stdin="((a)f,b);((a,f),b);", status=1).stderr


def test_every_option_says_what_it_does():
    context = click.Context(olatree)
    commands = [olatree.get_command(context, name) for name in olatree.list_commands(context)]
    commands += [kind for group in commands for kind in getattr(group, "commands", {}).values()]
    options = [x for command in commands for x in command.params if isinstance(x, click.Option)]
    assert [x.name for x in options if not x.hidden and not (x.help or "").split("[")[0]] == []
