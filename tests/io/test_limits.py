"""A small file that asks for huge work is refused by name before the work is done."""

import gzip
import io
import tracemalloc
import zipfile
import zlib

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import rasterio
import scipy.io
from scipy import sparse

import wyedelta as wd
from wyedelta.io import compression, read_raster


def saved(save):
    save(stream := io.BytesIO())
    return stream.getvalue()


def npy_header(stream):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**8, 10**8)}
    np.lib.format.write_array_header_1_0(stream, header)


def mat_that_claims_gigabytes():
    element = zlib.compress(np.array([14, 2**31], "<u4").tobytes())
    tag = np.array([15, len(element)], "<u4").tobytes()
    return saved(lambda out: scipy.io.savemat(out, {}))[:128] + tag + element


def doubling_subcircuits(levels):
    blocks = (f".subckt s{i} a\nX1 a s{i - 1}\nX2 a s{i - 1}\n.ends\n" for i in range(1, levels))
    return f"*\n.subckt s0 a\nR1 a 0 1\n.ends\n{''.join(blocks)}X1 a s{levels - 1}\n"


CLAIMS = {
    "out.konect": ("% bip unweighted\n% 1 4000000 4000000\n1 1\n", "claims 8,000,000"),
    "a.tntp": ("<NUMBER OF NODES> 900000000\n1 2 3\n", "claims 900,000,000"),
    "a.cir": (doubling_subcircuits(45), "subcircuits expanded"),
    "deep.cir": (doubling_subcircuits(900), "50 deep"),
    "a.graphml": ('<!DOCTYPE g [<!ATTLIST edge a CDATA "b">]><graphml/>', "declared attributes"),
    "a.npy": (saved(npy_header), "memory"),
    "a.npz": (saved(lambda out: sparse.save_npz(out, sparse.coo_array((10**9,) * 2))), "claims"),
    "a.mat": (mat_that_claims_gigabytes(), "unpacks to more"),
    "zeros.gz": (gzip.compress(bytes(1 << 22), mtime=0) * 200, "of one byte"),
    "nested.parquet": (
        saved(
            lambda out: pq.write_table(
                pa.table({"u": [1], "v": [2]}, metadata={"wyedelta.vertices": "[" * 100_000}), out
            )
        ),
        "no readable Parquet",
    ),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_claim_is_refused(read, name):
    content, words = CLAIMS[name]
    with pytest.raises(wd.WyeDeltaError, match=f"{name}.*{words}"):
        read(content, name)


def zipped_zeros(stream):
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", bytes(1 << 22))


@pytest.mark.parametrize(
    "save",
    [
        lambda out: out.write(gzip.compress(b"1 2\n" * (1 << 21))),
        zipped_zeros,
        lambda out: pq.write_table(pa.table({"u": np.ones(10**6), "v": np.ones(10**6)}), out),
    ],
)
def test_packed_data_may_not_swell_without_limit(read, monkeypatch, save):
    monkeypatch.setattr(compression, "_FREE_BYTES", 1000)
    with pytest.raises(wd.TooLargeError, match=r"graph\.txt unpacks to more"):
        read(saved(save))


def test_defaults_are_held_once(read):
    keys = "".join(f'<key id="name{i}"><default>x</default></key>' for i in range(1000))
    edges = '<edge source="a" target="b"/>' * 2000
    tracemalloc.start()
    try:
        assert read(f"<graphml>{keys}<graph>{edges}</graph></graphml>").m == 2000
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


def test_a_geotiff_may_not_claim_billions_of_cells(tmp_path):
    tiles = {"tiled": True, "blockxsize": 4096, "blockysize": 4096, "sparse_ok": True}
    place = rasterio.Affine(30, 0, 0, 0, -30, 0)
    path = tmp_path / "huge.tif"
    rasterio.open(path, "w", "GTiff", 40_000, 40_000, 1, None, place, "uint8", **tiles).close()
    with pytest.raises(wd.TooLargeError, match=r"huge\.tif claims 1,600,000,000 cells"):
        read_raster(path)
