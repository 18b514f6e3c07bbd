import csv
import re
import signal
import subprocess
import sys
import time

import pytest

import ccrc_lib as cc
import plain
from ccrc_lib import runner

SMALL = "--code 15,17 -k 64"
COMMAND = [sys.executable, "-m", "ccrc_lib"]


def test_design_gives_the_papers_winner_as_text_and_json(ccrc):
    line = "design --code 133,171 -k 1024 --degree 16"
    record = ccrc(f"{line} --json")
    assert (record["koopman"], record["dmin"], record["count"]) == ("0x8E61", 22, 2435)
    assert "x^8+x^4+x+1" in ccrc(line.replace("16", "8"))


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("--code 15 17 --puncture 2/3", cc.ConvCode("15,17", puncture="2/3")),
        ("--code 13,17 --notation reversed --invert 01", cc.ConvCode("15,17", invert="01")),
        ("--code '(013, 015)' --feedback 13", cc.ConvCode("13,15", feedback="13")),
        ("--code 7,5 --termination tailbiting", cc.ConvCode("7,5", termination="tail-biting")),
    ],
)
def test_code_options_reach_the_audit(ccrc, options, code):
    record = ccrc(f"audit {options} -k 12 --crc x^3 + x + 1 --depth 10 --json")
    expected = plain.dynamic_program(cc.Link(code, "x^3+x+1", 12), 10)
    assert record["counts"] == {str(distance): count for distance, count in expected.items()}
    assert cc.ConvCode(**record["code"]) == code


def test_audit_bounds_measures_and_compares(ccrc):
    line = f"audit {SMALL} --crc CRC-6/GSM --ebn0-db '6 dB' --measure 500"
    record = ccrc(f"{line} --json")
    link = cc.Link("15,17", "CRC-6/GSM", 64)
    for kind in ("union", "product"):
        depth = record[kind]["max_distance"]
        bound = cc.undetected_bound(link, ebn0_db=6, kind=kind, max_distance=depth)
        assert record[kind]["upper"] == bound.upper
    assert record["measured"]["low"] < record["product"]["upper"] < 2 * record["measured"]["high"]
    assert record["best"]["counted"] == cc.design_crc("15,17", 64, 6, ebn0_db=6).product
    assert record["best"]["bound"]["max_distance"] == depth
    assert record["best"]["bound"]["upper"] < record["product"]["upper"]
    assert re.search(r"(?m)^ranking .* dB; proven$", ccrc(line))
    assert ccrc(f"{line} --no-search --json")["best"] is None


@pytest.mark.slow
def test_audit_of_a_crc_too_long_to_search_says_so(ccrc):
    printed = ccrc(f"audit {SMALL} --crc CRC-64/XZ --depth 12")
    assert "no undetectable codeword up to distance 12" in printed
    assert "No search was made" in printed


def test_target_gives_the_shortest_crc(ccrc):
    record = ccrc("design --code 133,171 -k 1,024 --target 1e-16 --snr-db 8 --json")
    assert (record["degree"], record["koopman"]) == (5, "0x11")
    assert record["bound"]["upper"] <= 1e-16


def test_several_degrees_go_to_a_csv_that_workers_and_checkpoints_do_not_change(ccrc, tmp_path):
    records = ccrc(f"design {SMALL} --degree 3-5 --csv 'my tables/a.csv' --workers 1 --json")
    ccrc(f"design {SMALL} --degree 5,3,4 --csv b.csv --workers 3 --checkpoint state")
    text = (tmp_path / "my tables/a.csv").read_text()
    assert text == (tmp_path / "b.csv").read_text()
    assert text.startswith("degree,koopman,full,dmin,count,ties,code,k\n")
    for degree, row, record in zip(
        (3, 4, 5), csv.DictReader(text.splitlines()), records, strict=True
    ):
        design = cc.design_crc(row["code"], int(row["k"]), degree)
        assert int(row["koopman"], 16) == int(record["koopman"], 16) == design.crc.koopman
        assert (tmp_path / f"state.{degree}").is_file()
    ccrc(f"design {SMALL} --degree 4-48 --csv b.csv", status=2)
    assert text == (tmp_path / "b.csv").read_text()


def test_the_search_that_keeps_the_distance_has_a_checkpoint_of_its_own(ccrc, tmp_path):
    line = "design --code 15,17 -k 100 --crc CRC-8/AUTOSAR --snr-db 6 --json"
    expected = ccrc(line)
    assert expected["best_keeping_distance"]["hamming_distance"] == 4
    for _ in ("fresh", "resumed"):
        assert ccrc(f"{line} --checkpoint ck") | {"command": expected["command"]} == expected
    assert sorted(path.name for path in tmp_path.glob("ck*")) == ["ck", "ck.hamming4"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("design --code 139,171 -k 8 --degree 4", "9 is not octal"),
        ("design --code 6,5 -k 8 --degree 4", "catastrophic"),
        ("design --code 7,5 -k many --degree 4", "k must be a number"),
        ("design --code 7,5 -k '' --degree 4", "-k needs a value"),
        (f"design {SMALL} --degree 0", "degree must be"),
        (f"design {SMALL} --degree 9-3", "at least one value"),
        (f"design {SMALL} --degree 4 --workers 0", "workers must be"),
        (f"design {SMALL} --degree 4 --csv .", "is a folder"),
        (f"design {SMALL} --degree 4 --kind union", "needs --snr-db"),
        (f"design {SMALL} --degree 16 --budget-seconds 1e-4", "with --budget-seconds"),
        (f"design {SMALL} --target 1e-9", "--snr-db"),
        (f"design {SMALL} --target 1e-9 --snr-db 8 --checkpoint f", "--checkpoint has no meaning"),
        (f"audit {SMALL} --crc 0x8005", '"normal:0x8005/16"'),
        (f"audit {SMALL} --crc CRC-16", "CRC-16/ARC"),
        (f"audit {SMALL} --crc x+1 --measure 10", "needs --snr-db"),
        (f"audit {SMALL}", "give the CRC to audit"),
        ("audit --crc x+1", "by its --code and -k, or name a deployed --system"),
        (f"audit {SMALL} --crc x+1 --frame-error-rate 1", "--frame-error-rate must be"),
        (f"audit {SMALL} --crc x+1 --fading rayleigh", "--fading needs --snr-db"),
        (f"audit {SMALL} --crc x+1 --frames-per-second 50", "needs --snr-db"),
        (f"audit {SMALL} --crc x+1 --snr-db 3 --frames-per-second 0", "positive"),
        (f"audit {SMALL} --crc x+1 --no-search --candidates 5", "--candidates has no meaning"),
        (f"audit {SMALL} --crc x+1 --sent-bits 144", "--sent-bits belongs to a deployed link"),
        ("audit --system LTE PBCH --puncture 3/4", "leave out --puncture"),
        ("audit --system LTE PDCH", "Did you mean 'LTE PDCCH'"),
        ("audit --system LTE PDCCH --mask FFFF", "as 0x1234"),
        (f"design {SMALL}", "--degree 16"),
        (f"design {SMALL} --degree 4 --candidates ''", "--candidates needs a value"),
        (f"design {SMALL} --degree 4 --member puncure=3/4", "Did you mean 'puncture'"),
        (f"design {SMALL} --degree 4 --member 256 k=3", "not '256 k=3'"),
        (f"design {SMALL} --degree 4 --member k=8 k=16", "gives k twice"),
        (f"design {SMALL} 32 --degree 4", "member 1: give either --snr-db"),
        (f"design {SMALL} 32 --degree 4 --snr-db 5 --csv a", "--csv has no meaning"),
        ("design --code 7,5 -k 1 024 --degree 4 --snr-db 5", "without spaces"),
        (f"audit {SMALL} --crc x+1 --snr-db 3 --decisions 3", "simulate"),
        (f"audit {SMALL} --crc x+1 --snr-db 3 --modulation 16qam", "simulate"),
        (f"design {SMALL} --degree 4 --snr-db 3 --list-size 8", "simulate"),
        ("audit --link absent.toml", "absent.toml"),
        ("systems GSM SHC", "Did you mean 'GSM SCH'"),
        ("reproduce start_here -p snr_d 8", "Did you mean 'snr_db'"),
        ("reproduce tabel_2", "Did you mean 'table_2'"),
        ("reproduce design_your_own -p degre 8", "Did you mean 'degree'"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(ccrc, line, cause):
    assert ccrc(line, status=2) == ""
    assert ccrc.errors.startswith("ccrc: error: ")
    assert cause in ccrc.errors


def test_a_warning_stays_out_of_the_json(ccrc):
    assert ccrc("design --code 34,24 -k 8 --degree 2 --json")["degree"] == 2
    assert ccrc.errors.startswith("ccrc: warning: the last stages")


def test_init_copies_the_listed_notebooks_and_keeps_edits(ccrc, tmp_path):
    assert f"Copied {len(runner.notebooks())} notebooks" in ccrc("init 'my work'")
    copies = [tmp_path / f"my work/notebooks/{n}.ipynb" for n in ccrc("reproduce --list").split()]
    assert all(copy.is_file() for copy in copies)
    copies[0].write_text("mine")
    assert "Kept your" in ccrc("init 'my work'")
    assert copies[0].read_text() == "mine"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set with Linux's limits")
def test_hopeless_requests_are_refused_under_caps_on_memory_and_time():
    link = "--code 133,171 -k 1024"
    lines = [
        f"design {link} --degree 48",
        f"design {link} --degree 48 --snr-db 8",
        f"design {link} --degree 16 --depth 200",
        f"design --code {2**40 + 1:o},5 -k 1024 --degree 8",
        f"audit {link} --crc koopman:0x8E61 --depth 200",
        f"audit {link} --crc x^999999999",
    ]
    # The caps start after the imports. The time allows for compiling the estimates' kernels.
    script = f"""
import resource, ccrc_lib.cli.audit, ccrc_lib.cli.design
from ccrc_lib.cli import main
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
print(*(main(line.split()) for line in {lines!r}))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["2"] * len(lines), done.stderr
    assert [line[:12] for line in done.stderr.splitlines()] == ["ccrc: error:"] * len(lines)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_an_interrupt_ends_without_a_traceback(tmp_path):
    checkpoint = tmp_path / "search.json"
    line = "design --code 133,171 -k 1024 --degree 26 --budget-seconds 1e6 --checkpoint"
    with subprocess.Popen(
        [*COMMAND, *line.split(), checkpoint],
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background would pass on its own deafness to SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            while not checkpoint.exists() and process.poll() is None:
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors) == (
        130,
        "ccrc: interrupted: run the same command to resume\n",
    )
