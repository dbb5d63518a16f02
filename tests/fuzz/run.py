"""Fuzzes the readers with libFuzzer, under the address and undefined-behaviour sanitizers.

Needs clang and its runtime (on Debian: clang, libclang-rt-dev). The argument is minutes.
Findings land in build/fuzz; move each into tests/fuzz/findings, where the tests replay it.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
WORK = ROOT / "build" / "fuzz"
SANITIZE = "-fsanitize=address,undefined,fuzzer-no-link"


def clang_file(name):
    return subprocess.check_output(["clang++", f"-print-file-name={name}"], text=True).strip()


def build():
    flags = f"{SANITIZE} -fno-sanitize=vptr,function -fno-sanitize-recover=all -fno-wrapv -w"
    compilers = {
        "CC": "clang",
        "CXX": "clang++",
        "LDCXXSHARED": "clang++ -shared",
        "CXXFLAGS": flags,
    }
    folders = ["--build-lib", WORK / "lib", "--build-temp", WORK / "temp"]
    command = [sys.executable, "setup.py", "--quiet", "build", *folders]
    subprocess.run(command, cwd=ROOT, env=os.environ | compilers, check=True)


def link_runtime():
    """libFuzzer and the sanitizers as one library, which Python must load before all else."""
    machine = os.uname().machine
    parts = [clang_file(f"libclang_rt.{part}-{machine}.a") for part in ("asan", "fuzzer_no_main")]
    stripped = shutil.copy(parts[0], WORK / "asan.a")
    # A shared library may not have a pre-init section.
    subprocess.run(["ar", "d", stripped, "asan_preinit.cpp.o"], check=True)
    archives = ["-Wl,--whole-archive", stripped, parts[1], "-Wl,--no-whole-archive"]
    subprocess.run(["clang++", "-shared", *archives, "-o", WORK / "runtime.so"], check=True)


def fuzz(name, minutes):
    import atheris

    with atheris.instrument_imports(include=["olatree"]):
        from tests.fuzz import target
    assert str(WORK) in target.ot.__file__
    corpus = WORK / f"corpus-{name}"
    corpus.mkdir(exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed if name == "check" else seed[1:])
    words = ("".join(f"\\x{byte:02x}" for byte in token.encode()) for token in target.TOKENS)
    (WORK / "tokens").write_text("".join(f'"{word}"\n' for word in words))
    flags = [f"-max_total_time={int(60 * minutes)}", f"-dict={WORK}/tokens", "-max_len=2000"]
    atheris.Setup(
        ["fuzz", str(corpus), f"-artifact_prefix={WORK}/", "-timeout=10", *flags],
        getattr(target, name),
    )
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) > 2:
        fuzz(sys.argv[2], float(sys.argv[1]))
    else:
        build()
        link_runtime()
        settings = os.environ | {
            "LD_PRELOAD": str(WORK / "runtime.so"),
            "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=32",
            "PYTHONMALLOC": "malloc",
            "PYTHONPATH": f"{WORK / 'lib'}:{ROOT}",
        }
        runs = [
            subprocess.Popen([sys.executable, *sys.argv, name], env=settings)
            for name in ("check", "check_kernels")
        ]
        sys.exit(any([run.wait() for run in runs]))  # noqa: C419
