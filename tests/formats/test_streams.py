import bz2
import gzip
import importlib
import lzma
import os
import subprocess
import sys

import numpy as np
import pytest

import olatree as ot
from olatree.formats.streams.compression import COMPRESSIONS
from tests.helpers import PROGRAM, RUNS, cli

zstd = importlib.import_module(COMPRESSIONS[".zst"].module)
TEXT = b"((a,b),c);\n" * 100


def zstd_compress(text):
    return zstd.compress(text, options={zstd.CompressionParameter.checksum_flag: 1})


each_packer = pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, zstd_compress]
)


@each_packer
@pytest.mark.parametrize("block", [1, 7, 2**19])
@pytest.mark.parametrize("gap", [0, 4, 512])
def test_every_stream_is_read(pack, block, gap, monkeypatch, tmp_path):
    monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", block)
    (tmp_path / "t").write_bytes((pack(TEXT) + bytes(gap) + pack(b"")) * 2 + bytes(gap))
    assert len(ot.read(tmp_path / "t")) == 200


@each_packer
def test_damage_to_a_later_stream_is_never_passed_over(pack):
    one = pack(TEXT)
    for position in range(len(one)):
        flipped = one[:position] + bytes([one[position] ^ 0x10]) + one[position + 1 :]
        for second in (flipped, one[: position or 1], b"junk"):
            try:
                assert len(ot.parse(one + second)) == 200
            except ot.OlaError as error:
                assert "<text>" in str(error)


def test_an_ending_for_packed_files_never_gets_plain_text(tmp_path):
    cli("decode", RUNS[0], "--format", "newick", "-o", tmp_path / "t.nwk.zst")
    assert zstd.decompress((tmp_path / "t.nwk.zst").read_bytes()).count(b";") == 300
    for command in ("decode", "summary", "stats"):
        result = cli(command, RUNS[0], "-o", tmp_path / "t.tsv.lz4", status=1)
        assert "does not pack" in result.stderr
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/stdout")
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_name_for_standard_output_appends_to_a_log(name, tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    (tmp_path / "link").symlink_to("/dev/stdout")
    with log.open("a") as file:
        command = [*PROGRAM, "decode", "-q", "-o", name]
        subprocess.run(command, input=b"0,1", stdout=file, cwd=tmp_path, check=True)
    assert log.read_text() == "earlier\n(0,(1,2));\n"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/fd")
def test_an_archive_goes_whole_into_a_file_opened_for_appending(tmp_path):
    descriptor = os.open(tmp_path / "t.npz", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    ot.write(ot.read(RUNS[0]), f"/dev/fd/{descriptor}", format="npz")
    os.close(descriptor)
    assert ot.read(tmp_path / "t.npz") == ot.read(RUNS[0])


def test_a_url_is_named():
    for work in (
        lambda: ot.read("https://example.invalid/t.nwk"),
        lambda: ot.Store("s3://bucket/t.zarr"),
        lambda: ot.write(ot.parse("(a,b);"), "s3://bucket/t.nwk"),
    ):
        with pytest.raises(ot.OlaError, match="is a URL"):
            work()


def test_archives_with_other_kinds_of_text(tmp_path):
    arrays = {"format_version": 1, "codes": [[0]], "rooted": True}
    np.savez(tmp_path / "bytes.npz", taxa=["é".encode(), b"b"], names=[b"t"], **arrays)
    assert ot.read(tmp_path / "bytes.npz") == ot.Trees([0], ["é", "b"], names=["t"])
    np.savez(tmp_path / "objects.npz", taxa=np.array(["a", "b"], object), **arrays)
    with pytest.raises(ot.OlaError, match="taxa as pickled objects.*dtype=str"):
        ot.read(tmp_path / "objects.npz")
