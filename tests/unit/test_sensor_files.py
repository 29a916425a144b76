"""Sensors' files as their makers' programs write them."""

import json
import zipfile

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gait_tables.cli.main import main
from gait_tables.clinic.sensors.clock import calibrated
from gait_tables.clinic.sensors.file import read_sensor, read_sensors
from pose_pipeline.errors import GaitpipeError
from tests import made, made_sensors
from tests.made_sensors import LAYOUTS, at_rest, dates, table, ticks

TIMES_S, RATES = made.gyroscope(made.walk(4))
HEADER = "time,gyro_x,gyro_y,gyro_z"
SCRAPS = [b"", b"\n", b"\t", b",", b";", b'"', b"-", b":", b"nan", b"1e999", b"9" * 30, b"\xff", b"\x00", b"0", b"9999"]


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def swings_json(path, capsys):
    assert main(["sensor", "swings", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_times_and_rates_that_were_written(saved, layout):
    data = read_sensor(saved(LAYOUTS[layout](TIMES_S, RATES)))
    scale = np.radians(TIMES_S[1] / 2) if layout == "dot_deltas" else 1
    np.testing.assert_allclose(data.stamps_s, TIMES_S, atol=1e-5)
    np.testing.assert_allclose(data.rates / scale, RATES, rtol=1e-3)
    assert list(data.counts) == list(range(len(TIMES_S)))


@pytest.mark.parametrize("rate_hz", [12, 60, 120, 400])
@pytest.mark.parametrize("layout", ["mti", "dot"])
def test_sample_time_fine_has_its_own_unit_in_each_kind_of_sensor(saved, layout, rate_hz):
    data = read_sensor(saved(LAYOUTS[layout](np.arange(len(RATES)) / rate_hz, RATES)))
    assert calibrated(data).rate_hz == pytest.approx(rate_hz, rel=1e-3)


@pytest.mark.parametrize(("form", "rate_hz"), [("matrix", 100), ("quaternion", 75), ("angles", 40), ("angles", 33)])
def test_an_xsens_file_without_times_has_its_rate_from_how_far_it_turns(saved, form, rate_hz):
    times_s, rates = made.gyroscope(made.walk(2), rate_hz=rate_hz)
    turned = [Rotation.random(rng=np.random.default_rng(0))]
    for turn in Rotation.from_rotvec(rates[1:] / rate_hz, degrees=True):
        turned.append(turned[-1] * turn)
    turned = Rotation.concatenate(turned)
    names, values = {
        "matrix": ([f"Mat[{row}][{column}]" for column in "123" for row in "123"], turned.inv().as_matrix()),
        "quaternion": ([f"Quat_q{part}" for part in range(4)], turned.as_quat(canonical=True, scalar_first=True)),
        "angles": (["Roll", "Pitch", "Yaw"], turned.as_euler("xyz", degrees=True)),
    }[form]
    path = saved(made_sensors.xsens("", names, times_s, np.radians(rates), values))
    if rate_hz == 33:  # no setting of the sensor's, so no guess
        with pytest.raises(GaitpipeError, match="does not state its sample rate"):
            read_sensor(path)
    else:
        np.testing.assert_allclose(read_sensor(path).stamps_s, times_s)


def test_packets_lost_as_a_counter_wraps_leave_their_gap(saved):
    lines = made_sensors.mtw(TIMES_S, RATES).split("\n")
    data = read_sensor(saved("\n".join(lines[:38] + lines[43:])))
    np.testing.assert_allclose(data.stamps_s, np.delete(TIMES_S, range(34, 39)), atol=1e-9)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%3f-05:00",
        "%Y%m%dT%H%M%S.%3f",
        "%d/%m/%Y %H:%M:%S.%3f",
        "%m/%d/%y %I:%M:%S.%3f %p",
        "%d.%m.%y %H.%M.%S.%3f",
        '"%b %d, %Y %H:%M:%S,%3f"',
        "%Y-%m-%d_%H-%M-%S_%3f GMT+8",
        "%H:%M:%S:%3f",
        "%M:%S.%3f",
    ],
)
@pytest.mark.parametrize("header", [HEADER, ""])
def test_dates_and_times_of_day_run_on_over_midnight(saved, header, form):
    data = read_sensor(saved(table(header, dates(TIMES_S, form), RATES)))
    np.testing.assert_allclose(data.stamps_s, TIMES_S, atol=1e-6)


def test_stamps_of_whole_seconds_still_give_the_rate(saved):
    times_s = 0.6 + np.arange(640) / 50
    data = read_sensor(saved(table(HEADER, dates(times_s, "%Y-%m-%d %H:%M:%S"), np.resize(RATES, (640, 3)))))
    assert calibrated(data).rate_hz == pytest.approx(50, rel=1e-3)


def test_a_spreadsheets_serial_dates_are_days(saved):
    data = read_sensor(saved(table(HEADER, [f"{45_352.5 + time_s / 86_400:.10f}" for time_s in TIMES_S], RATES)))
    np.testing.assert_allclose(data.stamps_s, TIMES_S, atol=1e-4)


@pytest.mark.parametrize(("per_s", "period"), [(1000, 2**16), (10**6, 2**24), (10**6, 2**32), (1000, 86_400_000)])
def test_a_wrap_anywhere_is_undone_and_a_restart_anywhere_is_refused(saved, per_s, period):
    for row in np.random.default_rng(0).integers(20, len(TIMES_S) - 20, 4):
        wrapping = ticks(TIMES_S, per_s, period - int(per_s * (TIMES_S[row] - 0.004)), period)
        np.testing.assert_allclose(read_sensor(saved(table(HEADER, wrapping, RATES))).stamps_s, TIMES_S, atol=1e-9)
        wrapping[:row] -= period // 20
        with pytest.raises(GaitpipeError, match=f"goes back on line {row + 2}.*split it"):
            read_sensor(saved(table(HEADER, wrapping, RATES)))


def test_a_counter_that_restarts_is_refused_where_it_is_the_only_clock(saved):
    text = table("// Update Rate: 100Hz\nPacketCounter,Gyr_X,Gyr_Y,Gyr_Z", np.arange(len(RATES)) % 300, RATES)
    with pytest.raises(GaitpipeError, match="goes back on line 303"):
        read_sensor(saved(text))


def test_a_stamp_just_out_of_turn_is_no_restart_and_a_leap_of_days_is_named(saved):
    stamps_ms = ticks(TIMES_S, 1000)
    stamps_ms[100] -= 12
    assert calibrated(read_sensor(saved(table(HEADER, stamps_ms, RATES)))).rate_hz == pytest.approx(100, abs=0.01)
    stamps_ms[200:] += 10**10
    with pytest.raises(GaitpipeError, match="leaps ahead on line 202"):
        read_sensor(saved(table(HEADER, stamps_ms, RATES)))


@pytest.mark.parametrize("first_name", ["PacketCounter", "", "row"])
def test_a_count_is_not_taken_for_milliseconds_and_the_way_out_works(saved, first_name):
    text = table(f"{first_name},Gyr_X,Gyr_Y,Gyr_Z", np.arange(len(RATES)), RATES)
    with pytest.raises(GaitpipeError, match="// Update Rate: 100 Hz"):
        read_sensor(saved(text))
    np.testing.assert_allclose(read_sensor(saved(f"// Update Rate: 100 Hz\n{text}")).stamps_s, TIMES_S)


def test_rows_that_other_sensors_fill_are_not_counted_as_lost(saved):
    rows = [f"{time_s:.3f},,{x},{y},{z}" for time_s, (x, y, z) in zip(TIMES_S, RATES, strict=True)]
    others = [f"{time_s:.3f},9.8,,," for time_s in np.arange(0.001, 3.9, 1 / 63)]
    data = read_sensor(saved("\n".join(["time,acc_x,gyro_x,gyro_y,gyro_z", *sorted(rows + others)])))
    assert calibrated(data).rate_hz == pytest.approx(100)


JOLTS = np.diff(RATES, n=2, axis=0, prepend=RATES[:2]) / 10
NO_GYROSCOPE = {
    "MetaWear.csv": made_sensors.metabase(TIMES_S, RATES, "g"),
    "magnetic.csv": made_sensors.metabase(TIMES_S, RATES, "T"),
    "dot.csv": made_sensors.dot(TIMES_S, RATES, "Euler_X,Euler_Y,Euler_Z"),
    "four_columns.csv": table("time,acc_x,acc_y,acc_z", TIMES_S, RATES),
    "seven_columns.csv": table("t,ax,ay,az,mx,my,mz", TIMES_S, RATES, RATES),
    "emg.csv": table("X[s],Avanti sensor 1: EMG 1", TIMES_S, RATES[:, 0]),
    "switched_off.csv": table(f"{HEADER},acc_x,acc_y,acc_z", TIMES_S, [""], [""], [""], RATES),
    "Accelerometer.csv": made_sensors.sensor_logger(TIMES_S, RATES),
    "renamed_with_gravity.csv": made_sensors.sensor_logger(TIMES_S, at_rest(TIMES_S) + RATES / 50),
    "renamed_without_gravity.csv": made_sensors.sensor_logger(TIMES_S, JOLTS),
    "no_header.csv": table("", TIMES_S, (at_rest(TIMES_S) + RATES / 50) / 9.81),
}


@pytest.mark.parametrize("name", NO_GYROSCOPE)
def test_a_file_with_no_gyroscope_is_told_so(saved, name):
    with pytest.raises(GaitpipeError, match=r"no gyroscope[,:].*Give the gyroscope's file"):
        read_sensor(saved(NO_GYROSCOPE[name], name))


@pytest.mark.parametrize("header", ["time,x,y,z,p,q,r", "Zeitpunkt,a,b,c,d,e,f", "Acc, gyro, left, 1 May", ""])
def test_where_no_name_tells_the_rates_follow_three_accelerations(saved, header):
    np.testing.assert_allclose(read_sensor(saved(table(header, TIMES_S, at_rest(TIMES_S), RATES))).rates, RATES)


@pytest.mark.parametrize("header", ["time,seconds_elapsed,z,y", "time,x (rad/s),y (rad/s),Absolute (rad/s)"])
def test_no_other_column_stands_in_for_a_missing_axis(saved, header):
    with pytest.raises(GaitpipeError, match="gyroscope"):
        read_sensor(saved(table(header, TIMES_S, RATES)))


@pytest.mark.parametrize("bias", [1, 9.81])
def test_a_gyroscope_whose_bias_equals_gravity_is_still_read(saved, bias):
    rates = np.vstack([RATES - RATES.mean(axis=0), 0 * RATES]) + np.array([bias, 0, 0])
    np.testing.assert_allclose(read_sensor(saved(table("", np.arange(len(rates)) / 100, rates))).rates, rates)


def test_an_apps_folder_or_zip_gives_its_gyroscope(saved, tmp_path):
    scales = {"Accelerometer": 2, "GyroscopeUncalibrated": 3, "Gyroscope": 1}
    files = [saved(made_sensors.sensor_logger(TIMES_S, n * RATES), f"{name}.csv") for name, n in scales.items()]
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for file in files:
            archive.write(file, f"walk/{file.name}")
    for path in (tmp_path, tmp_path / "a.zip"):
        np.testing.assert_allclose(read_sensor(path).rates, RATES)
    with pytest.raises(GaitpipeError, match="zip is damaged"):
        read_sensor(saved("PK", "cut.zip"))
    for file in files[1:]:
        file.unlink()
    with pytest.raises(GaitpipeError, match="no gyroscope"):
        read_sensor(tmp_path)


@pytest.mark.parametrize("layout", ["emgworks", "discover"])
def test_among_several_sensors_the_side_picks_the_one_named_for_that_shank(saved, layout):
    name = {"name": "Right shank (1)"} if layout == "discover" else {}
    path = saved(LAYOUTS[layout](TIMES_S, RATES, {"L Thigh": 3 * RATES, "L_Shank": 2 * RATES}, **name))
    assert len(read_sensors(path)) == 2
    np.testing.assert_allclose(read_sensor(path, "right").rates, RATES)
    np.testing.assert_allclose(read_sensor(path, "left").rates, 2 * RATES)


def test_sensors_without_telling_names_are_each_measured_but_none_is_imported_by_guess(saved, capsys):
    path = saved(made_sensors.discover(TIMES_S, RATES / 2, {"Avanti Sensor 2": 0 * RATES, "Avanti Sensor 3": RATES}))
    result = swings_json(path, capsys)
    assert [sensor["name"] for sensor in result["sensors"]] == ["Avanti Sensor 3", "Avanti Sensor 1 (75923)"]
    assert result["cadence_spm"] == pytest.approx(120 / made.STRIDE_S, rel=0.01)
    with pytest.raises(GaitpipeError, match=r'3 gyroscopes.*Avanti Sensor 2.*"right shank"'):
        read_sensor(path, "right")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_damaged_file_is_read_or_refused_in_one_line_and_never_crashes(tmp_path, layout):
    rng, path = np.random.default_rng(0), tmp_path / "a.csv"
    clean = LAYOUTS[layout](TIMES_S[:20], RATES[:20]).encode()
    refused = 0
    for _ in range(25):
        at = int(len(clean) * rng.random() ** 2)
        lost_bytes = int(rng.choice([0, 1, 8, 200, 10**6]))
        path.write_bytes(clean[:at] + SCRAPS[rng.integers(len(SCRAPS))] + clean[at + lost_bytes :])
        try:
            assert (np.diff(calibrated(read_sensor(path)).times_s) >= 0).all()
        except GaitpipeError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused > 2


@pytest.mark.parametrize(
    "name", ["delsys.csv", "dot_wrap.csv", "iso.csv", "mbient.csv", "mtw.txt", "mtw_fine.txt", "sensorlogger.csv"]
)
def test_one_real_walk_gives_one_result_in_every_layout(shared_data, capsys, name):
    result = swings_json(shared_data / f"check/other_labs/sensor_{name}", capsys)
    assert (len(result["swings"]), result["cadence_spm"]) == (4, pytest.approx(86.8, abs=0.05))


def test_a_real_sensor_that_moves_without_walking_gets_no_cadence(shared_data, capsys):
    assert main(["sensor", "swings", str(shared_data / "check/other_labs/sensor_not_walking.csv")]) == 1
    assert "no walking" in capsys.readouterr().err
