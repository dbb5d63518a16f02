import gzip
import io
import random
import shutil
import subprocess
import sys
import zlib

import pytest

import olatree as ot
from olatree.formats.streams import gzipping


def texts():
    trees = ot.sample(100, 1500, lengths=True, seed=1)
    named = ot.Trees(trees.codes, [f"hCoV/Peru/{i * 7919:07}" for i in range(100)])
    repeating = ot.walk(trees.codes[0], 4000, move="nni", seed=1)
    return [
        ("\n".join(ot.to_newick(sample)) + "\n").encode() for sample in (trees, named, repeating)
    ]


def packed(text, threads, step):
    file = io.BytesIO()
    with gzipping.GzipWriter(file, threads) as writer:
        for start in range(0, len(text), step):
            writer.write(text[start : start + step])
    return file.getvalue()


def test_gzip_is_one_stream_of_about_the_usual_size_on_any_number_of_threads():
    for text in texts():
        found, stream = packed(text, 1, 10**7), zlib.decompressobj(31)
        assert (stream.decompress(found), stream.eof, stream.unused_data) == (text, True, b"")
        assert len(found) < 1.15 * len(gzip.compress(text, 6))
        assert packed(text, 3, 70_001) == found


@pytest.mark.parametrize("size", [0, 1, 99, 100, 101, 1000])
def test_sizes_around_a_block(size, monkeypatch):
    monkeypatch.setattr(gzipping, "BLOCK_BYTES", 100)
    text = random.Random(size).randbytes(size)
    assert gzip.decompress(packed(text, 2, 7)) == text


@pytest.mark.parametrize(("ending", "tool"), [("gz", "gzip"), ("zst", "zstd")])
def test_the_usual_programs_read_what_we_write(ending, tool, tmp_path):
    trees, path = ot.sample(100, 3000, lengths=True, seed=1), tmp_path / f"t.nwk.{ending}"
    ot.write(trees, path)
    assert ot.read(path) == trees
    if shutil.which(tool):
        assert ot.parse(subprocess.check_output([tool, "-dc", path])) == trees


@pytest.mark.parametrize("has_isal", [True, False])
def test_a_gzip_header_with_a_checksum_in_blocks_of_any_size(has_isal, monkeypatch):
    if not has_isal:
        monkeypatch.setattr("olatree.formats.streams.gzipping.igzip_lib", None)
    text = b"((a,b),c);\n" * 50
    header = b"\x1f\x8b\x08\x0a\0\0\0\0\0\xffname\0"
    checked = header + zlib.crc32(header).to_bytes(4, "little")[:2] + gzip.compress(text)[10:]
    for size in range(1, 25):
        monkeypatch.setattr("olatree.formats.streams.blocks.BLOCK_BYTES", size)
        assert len(ot.read(io.BytesIO(checked + gzip.compress(text) + checked))) == 150
        with pytest.raises(ot.OlaError, match="cut short"):
            ot.read(io.BytesIO(checked[:-1]))


def test_gzip_is_written_without_isal(tmp_path):
    script = "import sys; sys.modules['isal'] = None; import olatree as ot; "
    script += "ot.write(ot.sample(50, 9000), sys.argv[1]); assert len(ot.read(sys.argv[1])) == 9000"
    subprocess.run([sys.executable, "-c", script, tmp_path / "t.nwk.gz"], check=True)
