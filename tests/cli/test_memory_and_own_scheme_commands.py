import numpy as np
import pytest
from own_schemes import provoking, register

from cubesplit.evaluate.metrics import distortion_db
from cubesplit.files import ReportReader, ReportWriter


@pytest.fixture
def still(tmp_path):
    parts = np.random.default_rng(0).normal(size=(9, 8, 2, 2)) @ [1, 1j]
    values = (parts[0] + 0.01 * parts[1:]).astype("c8")[:, :, None]
    np.save(tmp_path / "h.npy", values)
    return values


@pytest.mark.parametrize("memory", ["chain", "acknowledged"])
def test_a_file_with_memory_decodes_whole_and_in_part(command, still, memory):
    plain = command("encode h.npy r.csr --scheme wideband --json").json
    kept = command(f"encode h.npy r.csr --scheme wideband --memory {memory} --json").json
    assert kept["total_bytes"] < plain["total_bytes"]
    assert command("inspect r.csr --json").json["total_bytes"] == kept["total_bytes"]
    command("decode r.csr all.npy")
    assert distortion_db(still[:, :, 0].conj(), np.load("all.npy")[..., 0]) <= -20
    command("decode r.csr part.npy --range 3..5")
    assert (np.load("part.npy") == np.load("all.npy")[3:6]).all()


def test_a_lost_record_costs_the_reports_up_to_the_refresh(command, still):
    command("encode h.npy r.csr --scheme wideband --memory chain --refresh 4")
    with ReportWriter("cut.csr") as writer:
        for record in ReportReader("r.csr"):
            if record.number != 1:
                writer.write(record.payload)
    result = command("decode cut.csr w.npy --json")
    assert (result.json["reports"], result.json["bad_reports"]) == (5, 2)
    assert "builds on report 1" in result.err


def test_compare_adds_memory_on_consecutive_frames(command, still):
    for source in ("h.npy", "multipath --doppler 0 --frames 4 --subcarriers 8"):
        found = command(f"compare {source} --schemes wideband --memory chain --target-db -9 --json")
        points = found.json["targets"][0]["schemes"]
        assert points["wideband-chain"]["bytes"] < points["wideband"]["bytes"]
    assert "only for captures" in command("compare multipath --memory chain", status=1).err


@pytest.mark.usefixtures("own_table")
def test_a_registered_scheme_is_encoded_decoded_compared_and_drawn(command, still):
    register()
    command("encode h.npy r.csr --scheme rounded")
    command("decode r.csr w.npy")
    assert distortion_db(still[:, :, 0].conj(), np.load("w.npy")[..., 0]) < -35
    assert "scheme Rounded" in command("inspect r.csr").out
    found = command("compare h.npy --schemes rounded,802.11 --plot c.svg --json").json
    assert [point["bytes"] for point in found["curves"]["Rounded"]] == [40]


@pytest.mark.usefixtures("own_table")
def test_a_faulty_scheme_is_counted_and_the_rest_is_done(command, still):
    register(fault="raises")
    still[2] = provoking(still[2])
    np.save("h.npy", still)
    result = command("encode h.npy r.csr --scheme Rounded --json")
    assert (result.json["reports"], result.json["scheme_errors"]) == (7, 1)
    assert "frame 2" in result.err and "GPU" in result.err
    found = command("compare h.npy --schemes rounded,802.11 --json").json
    assert list(found["curves"]) == ["802.11"] and "GPU" in found["skipped"]["Rounded"]
    np.save("h.npy", still[2:3])
    assert "no frame could" in command("encode h.npy r.csr --scheme Rounded", status=1).err
