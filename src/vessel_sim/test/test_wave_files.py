"""Each buoy format, written here as its maker writes it: whole, as others save it, and damaged."""

import gzip
import json
import math
import random
import re
from datetime import datetime, timedelta

import numpy as np
import pytest

from ouc_common.errors import InputError
from vessel_sim.sea.buoy_records import read_buoy_records
from vessel_sim.sea.known_files import name_sea_file
from vessel_sim.sea.spectra import Spectrum
from vessel_sim.sea.wave_file import read_spectrum

START = datetime(1997, 3, 1)
LATER = datetime(2021, 3, 1)
HEIGHTS_M = (2.0, 3.0, 1.0)  # an hour apart
PEAK_HZ = 0.12
NDBC_HZ = np.arange(3, 41) / 100
DATAWELL_HZ = np.append(np.arange(25, 100, 5), np.arange(100, 581, 10)) / 1000
SPOTTER_WIDTHS_HZ = np.array([1] * 32 + [3] * 6 + [29]) * 2.5 / 256
SPOTTER_HZ = 2.5 * 2.5 / 256 + np.cumsum(SPOTTER_WIDTHS_HZ) - SPOTTER_WIDTHS_HZ / 2


def density(hertz, height_m=2.0):
    """Pierson and Moskowitz's, in m^2/Hz."""
    ratio = np.maximum(hertz, 0.02) / PEAK_HZ
    shape = ratio**-5 * np.exp(-1.25 * ratio**-4)
    return shape * (height_m / 4) ** 2 / (np.diff(hertz) @ (shape[1:] + shape[:-1]) / 2)


def hourly(start):
    return [(start + timedelta(hours=i), height_m) for i, height_m in enumerate(HEIGHTS_M)]


def yearly(header, stamp, start=LATER, hertz=NDBC_HZ, second=""):
    lines = [header + "".join(f"   {f:.3f}".replace("0.", ".") for f in hertz) + second]
    for time, height_m in hourly(start):
        lines.append(f"{time:{stamp}}" + "".join(f"{s:7.2f}" for s in density(hertz, height_m)))
    return "\n".join(lines) + "\n"


def data_spec():
    lines = ["#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >"]
    for time, height_m in reversed(hourly(LATER)):
        pairs = zip(density(NDBC_HZ, height_m), NDBC_HZ, strict=True)
        lines.append(
            f"{time:%Y %m %d %H %M} 0.2" + "".join(f" {s:.3f} ({f:.3f})" for s, f in pairs)
        )
    return "\n".join(lines) + "\n"


def datawell(hertz=DATAWELL_HZ, height_m=2.0, stated_cm=None):
    s = density(hertz, height_m)
    header = ["1", f"{stated_cm or 100 * height_m:.1f}", "6.0", f"{s.max():.4E}", "25.0", "15.0"]
    header += ["7", "-0.17625", "0", "0", "10.0", "60.0"]
    rows = [
        f"{a:.3f},{b / s.max():.4E},270.0,30.0,-0.30,2.00" for a, b in zip(hertz, s, strict=True)
    ]
    return "\n".join(header + rows) + "\n"


def triaxys(directional=False, date="2021 Mar 01 00:00(UTC)", height_m=2.0):
    hertz = np.arange(65) / 100
    lines = [
        "TRIAXYS BUOY DATA REPORT - TAS00001",
        "VERSION = WV",
        f"TYPE\t= {'' if directional else 'NON-'}DIRECTIONAL SPECTRUM",
        f"DATE    = {date}",
        "NUMBER OF FREQUENCIES              =   65",
        "INITIAL FREQUENCY (Hz)             =   0.000",
        "FREQUENCY SPACING (Hz)             =   0.010",
    ]
    s = density(hertz, height_m) * (hertz > 0.055)
    if not directional:
        lines += ["COLUMN 1 = FREQUENCY (Hz)", "COLUMN 2 = SPECTRAL DENSITY (M^2/Hz)"]
        return (
            "\n".join(lines + [f"{a:.3f}  {b:.7E}" for a, b in zip(hertz, s, strict=True)]) + "\n"
        )
    lines += ["RESOLVABLE FREQUENCY RANGE (Hz)    =   0.060  TO  0.500"]
    lines += ["NUMBER OF DIRECTIONS = 13", "DIRECTION SPACING (DEG) = 30"]
    lines += ["COLUMNS = 0.00 TO 360.00 DEG", "ROWS\t= 0.00 TO   0.64 Hz"]
    per_degree = (1 + np.cos(np.radians(np.arange(0, 361, 30)))) / 360  # most is from north
    rows = np.outer(s * (hertz <= 0.5), per_degree)
    return "\n".join(lines + ["".join(f" {x:.5E}" for x in row) for row in rows]) + "\n"


def spotter_series(height_m):
    s = density(SPOTTER_HZ, height_m)
    return [each.round(5).tolist() for each in (SPOTTER_HZ, SPOTTER_WIDTHS_HZ, s)]


def spotter_csv():
    names = [f"{name}_{i}" for name in ("f", "df", "varianceDensity") for i in range(39)]
    rows = [["Power (W)", "Epoch Time", "Significant Wave Height (m)", *names, "Wind Speed (m/s)"]]
    for time, height_m in reversed(hourly(LATER)):
        epoch_s = round((time - datetime(1970, 1, 1)).total_seconds())
        values = [x for each in spotter_series(height_m) for x in each]
        rows.append([-0.3, epoch_s, height_m, *values, 4.0])
    rows.append([-0.3, epoch_s + 60, 2.0, *["-"] * 117, 4.0])  # a report with no spectrum
    return "".join(" ,".join(map(str, row)) + "\n" for row in rows)


def spotter_json(spectra=True, heights_later=timedelta(0)):
    data = {"spotterId": "SPOT-0001", "waves": [], "frequencyData": []}
    for time, height_m in hourly(LATER):
        stamp = f"{time + heights_later:%Y-%m-%dT%H:%M:%S}.000Z"
        data["waves"].append({"significantWaveHeight": height_m, "timestamp": stamp})
        entry = dict(
            zip(("frequency", "df", "varianceDensity"), spotter_series(height_m), strict=True)
        )
        data["frequencyData"] += [entry | {"timestamp": f"{time:%Y-%m-%dT%H:%M:%S}.000Z"}] * spectra
    return json.dumps({"data": data})


def szz():
    hertz = np.arange(128) * 2.5 / 256
    lines = ["# year,month,day,hour,min,sec,milisec,dof," + ",".join(map(str, hertz))]
    for time, height_m in hourly(LATER):
        s = np.where((hertz > 0.02) & (hertz < 0.8), density(hertz, height_m) + 1e-9, np.nan)
        cells = [*time.timetuple()[:6], 599, 66, *(f"{x:.3e}" for x in s)]
        lines.append(" , ".join(map(str, cells)))
    return "\n".join(lines) + "\n"


# The text, and the time of its record of 2 m if it has several.
FILES = {
    "ndbc before 1999": (yearly("YY MM DD hh", "%y %m %d %H", START), START),
    "ndbc before 2005": (yearly("YYYY MM DD hh", "%Y %m %d %H"), LATER),
    "ndbc before 2007": (yearly("YYYY MM DD hh mm", "%Y %m %d %H %M"), LATER),
    "ndbc": (yearly("#YY  MM DD hh mm", "%Y %m %d %H %M", second="\n#yr  mo dy hr mn"), LATER),
    "ndbc data_spec": (data_spec(), LATER),
    "datawell": (datawell(), None),
    "datawell on other bands": (datawell(NDBC_HZ), None),
    "triaxys": (triaxys(), None),
    "triaxys directional": (triaxys(True, "2021-03-01 00:00(UTC)"), None),
    "spotter csv": (spotter_csv(), LATER),
    "spotter json": (spotter_json(), LATER),
    "spotter json of an old buoy": (spotter_json(heights_later=timedelta(hours=1)), LATER),
    "spotter szz": (szz(), LATER),
}


@pytest.fixture
def write(tmp_path):
    def written(content, name="sea.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


def height_m(frequencies_radps, density_m2s_per_rad):
    return Spectrum(frequencies_radps, density_m2s_per_rad, 0.0).significant_height_m


def heights_m(records):
    return [height_m(records.frequencies_radps, each) for each in records.densities_m2s_per_rad]


@pytest.mark.parametrize("name", FILES)
def test_every_format_is_read_wherever_a_spectrum_is_taken(scenario, write, name):
    text, time = FILES[name]
    path = write(text)
    assert name.split()[0] in name_sea_file(path).lower()
    assert name_sea_file(path, text) == name_sea_file(path)
    keys = {"file": path.name} | ({"date": f"{time:%Y-%m-%d %H:%M}"} if time else {})
    both = [keys | {"type": "ndbc"}, keys | {"type": "measured", "frequency_unit": "hz"}]
    for sea in scenario(sea=both).seas[0].value:
        assert sea.significant_height_m == pytest.approx(2, abs=0.005)
        peak_radps = sea.frequencies_radps[np.argmax(sea.density_m2s_per_rad)]
        assert peak_radps == pytest.approx(math.tau * PEAK_HZ, rel=0.03)
    records = read_buoy_records([path])
    assert heights_m(records) == pytest.approx(HEIGHTS_M[: 3 if time else 1], abs=0.01)
    assert not records.flaws


def test_two_bare_columns_are_a_spectrum(write):
    rows = zip(NDBC_HZ, density(NDBC_HZ), strict=True)
    path = write("".join(f"{f:.3f}  {s:.5E}\n" for f, s in rows))
    assert height_m(*read_spectrum(path, "hz")) == pytest.approx(2, abs=0.001)
    assert name_sea_file(path) is None
    with pytest.raises(InputError, match="name the columns f_hz"):
        read_buoy_records([path])
    named = read_buoy_records([write("f_hz S_m2_per_hz\n" + path.read_text())])
    assert (heights_m(named), named.hours.tolist()) == (pytest.approx([2], abs=0.001), [1])


@pytest.mark.parametrize("name", FILES)
def test_other_encodings_and_gzip_change_nothing(write, name):
    text, time = FILES[name]
    expected = np.array(read_spectrum(write(text), "", time))
    saved = [text.replace("\n", "\r\n").encode("utf-16"), text.replace("\n", "\r").encode()]
    saved += [text.encode("utf-8-sig"), gzip.compress(text.encode())]
    if name in ("datawell", "spotter csv", "spotter szz"):
        saved.append(text.replace(",", ";").replace(".", ",").encode())
    for content in saved:
        assert np.array(read_spectrum(write(content), "", time)) == pytest.approx(expected)


def test_files_join_into_one_climate_whatever_their_bands(write):
    old = write(FILES["ndbc before 1999"][0], "old.txt")
    new = write(yearly("#YY MM DD hh mm", "%Y %m %d %H %M", hertz=DATAWELL_HZ), "new.txt")
    joined = write(old.read_text() + new.read_text())
    for paths in ([new, old], [joined]):
        assert heights_m(read_buoy_records(paths)) == pytest.approx(2 * HEIGHTS_M, abs=0.01)


def test_a_datawell_file_has_its_time_in_its_name(write):
    paths = [
        write(datawell(height_m=3), "buoy}2021-03-01T00h30Z.spt"),
        write(datawell(), "buoy}2021-03-01T00h00Z.spt"),
        write("", "buoy}2021-03-01T01h00Z.spt"),
    ]
    records = read_buoy_records(paths)
    assert heights_m(records) == pytest.approx([2, 3], abs=0.001)
    assert records.hours.tolist() == [0.5, 0.5]
    assert "01h00Z.spt: is named as a Datawell spectrum" in records.flaws[0]


def test_of_a_triaxys_pair_the_whole_spectrum_counts(write):
    paths = [write(triaxys(), "a.NONDIRSPEC"), write(triaxys(True), "a.DIRSPEC")]
    records = read_buoy_records(paths)
    assert records.times_utc == [LATER]
    assert records.frequencies_radps[-1] == pytest.approx(math.tau * 0.64)


def test_a_spotters_columns_may_come_in_any_order(write):
    turned = "".join(",".join(line.split(",")[::-1]) + "\n" for line in spotter_csv().splitlines())
    assert heights_m(read_buoy_records([write(turned)])) == pytest.approx(HEIGHTS_M, abs=0.01)


def test_a_spotters_wide_last_band_keeps_its_variance(write):
    document = json.loads(spotter_json())
    document["data"]["frequencyData"][0]["varianceDensity"][-1] += 0.1
    stated_m = 4 * math.sqrt(0.25 + 0.1 * SPOTTER_WIDTHS_HZ[-1])
    document["data"]["waves"][0]["significantWaveHeight"] = stated_m
    read = read_spectrum(write(json.dumps(document)), "", LATER)
    assert height_m(*read) == pytest.approx(stated_m, rel=0.004)


@pytest.mark.parametrize(
    ("text", "keys", "cause"),
    [
        (szz(), {}, "holds 3 records, .* such as date: 2021-03-01 00:00"),
        (datawell(), {"date": "2021-03-01 00:00"}, "states no time in UTC; leave out date"),
        (triaxys(date="2021 Mar 01 00:00(PST)"), {"date": "2021-03-01 00:00"}, "no time in UTC"),
        (triaxys(), {"date": "2021 03 01 05"}, "no record at 2021-03-01 05:00"),
        (datawell(), {"frequency_unit": "radps"}, "Datawell .* is in Hz"),
        (datawell(stated_cm=250), {}, "Datawell .* states .* 2.5 m, but its spectrum gives 2 m"),
        (datawell(DATAWELL_HZ[:50]), {}, "cut short: it has 50 of 64 frequencies"),
        (triaxys()[:-100], {}, "Triaxys .* cut short"),
        (triaxys().replace("E-03\n", "E+01\n", 1), {}, "lone spike"),
        (spotter_csv().replace(",2.0 ,", ",2.3 ,"), {"date": "2021-03-01 00:00"}, "states .* 2.3"),
        (spotter_json(spectra=False), {}, "Spotter .* no spectra; .* includeFrequencyData"),
        (data_spec().partition("(0.200)")[0].rpartition(" ")[0] + " ", {}, "NDBC .* cut short"),
        (spotter_json()[:900], {}, "Spotter .* cut short"),
        (gzip.compress(szz().encode())[:-200], {}, "gzip packing is cut short"),
        (
            data_spec().replace("03 01 01 00", "03 01 0x 00"),
            {"date": "2021-03-01 00:25"},
            "line 3: its time cannot be read",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 70 else "",
)
def test_a_refusal_names_the_cause(scenario, write, text, keys, cause):
    with pytest.raises(InputError, match=cause):
        scenario(sea={"type": "measured", "file": write(text).name} | keys)


def test_a_packed_file_is_held_to_the_limit_unpacked(write):
    path = write(gzip.compress(FILES["ndbc"][0].encode() + b" " * 20_000_000, 1))
    with pytest.raises(InputError, match="unpacked, it is past the limit of 20 MB"):
        read_buoy_records([path])


def damaged(whole, rng, states_height):
    """Not one digit for another, unless a stated height can show it: no format has a checksum."""
    at = rng.randrange(len(whole))
    lines = whole.splitlines(keepends=True)
    line = rng.randrange(len(lines))
    noise = bytes(rng.choices(b"abnxE#$%*()=+-/:{}[]\xb5\xff\x01", k=rng.choice([1, 1, 3, 40])))
    ways = [
        whole[:at],
        whole[:at] + bytes(64),
        whole[:at] + noise + whole[at + len(noise) :],
        whole[:at] + noise + whole[at:],
        whole[:at] + whole[at + rng.randrange(50, 100) :],
        whole[:at] + b"\n" + whole[at:],
        b"".join(lines[: line + 1] + lines[line:]),
    ]
    if states_height:
        digit = rng.choice([match.start() for match in re.finditer(rb"\d", whole)])
        ways += [whole[:digit] + b"%d" % rng.randrange(10) + whole[digit + 1 :]] * 2
    return rng.choice(ways)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES)
def test_a_cut_or_garbled_file_is_read_rightly_or_refused(write, name, trials=50):
    text, time = FILES[name]
    states_height = name.startswith(("datawell", "spotter csv", "spotter json"))
    rng, refusals = random.Random(name), 0
    right_m = [pytest.approx(each, rel=0.03 if states_height else 0.01) for each in HEIGHTS_M]
    assert height_m(*read_spectrum(write(text), "", time)) == right_m[0]
    for _ in range(trials):
        content = damaged(text.encode(), rng, states_height)
        path = write(content)
        try:
            assert height_m(*read_spectrum(path, "", time)) == right_m[0], content
        except InputError as error:
            assert str(error).startswith(str(path))
            assert "\n" not in str(error)
            refusals += 1
        try:
            records = read_buoy_records([path])
        except InputError:
            continue
        assert all(each in right_m for each in heights_m(records)), content
        # Only a file that lost whole records may give fewer without a word.
        if (
            time
            and len(records.times_utc) < 3
            and len(content) >= len(text)
            and b"\0" not in content
        ):
            assert records.flaws or states_height, content
    assert refusals > 0
