"""What is shown while the scan of an office grows."""

import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from acq.live.early_metrics import GROWING, UNDETERMINED, EarlyMetrics, without_faint_levels
from acq.live.monitor import UNTREATED, Monitor
from acq.live.replay import Replay
from acq.live.report import write_report
from acq.live.studying import FAILED, Studying
from acq.store.run import read_rows
from processing import process
from tests.browser import needs_chromium, opened
from tests.helpers import make_scan, simulate
from tests.offices import MIDDLE_HZ, solved_office, tag_scan


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The run, the solutions on its page at three points, and the final result."""
    run = solved_office(tmp_path_factory.getbasetemp())[0]
    rows, feed, shown = next(read_rows(run.path, "samples")), Replay(run.path), []

    def in_steps():
        for start, stop, step in ((0, 20, None), (20, 120, "none"), (120, 120, "room"), (120, 126, "room")):
            yield rows[start:stop]

            def has_caught_up(stop=stop, step=step):
                summary = (monitor.solution or {}).get("summary")
                return summary and summary["samples"] == stop and step in (None, *summary["steps"])

            wait_until(has_caught_up)
            shown.append(monitor.solution)
        yield rows[126:]

    feed.rows = in_steps
    monitor = Monitor(feed, MIDDLE_HZ, "auto", has_page=True, on_alert=lambda _: None, on_result=lambda _: None)
    with closing(monitor):
        monitor.follow()
        return run, shown, monitor.finish(run)


def test_results_do_not_wait_for_the_room_and_show_no_metric_before_it(followed):
    sparse, untreated, learnt, later = followed[1]
    assert [one["withheld"] for one in followed[1]] == [UNDETERMINED, UNTREATED, None, None]
    assert sparse["summary"]["peak_theta_deg"] is untreated["summary"]["directivity_dbi"] is None
    assert later["waves"]["map"] == learnt["waves"]["map"]  # the same room, for six more samples
    assert later["summary"]["directivity_dbi"] == pytest.approx(
        followed[2][0].frequencies[0].metrics.directivity_dbi, abs=0.5
    )


def test_the_final_result_is_that_of_process(followed, tmp_path_factory):
    result, batch = followed[2][0], solved_office(tmp_path_factory.getbasetemp())[1]
    batch = replace(batch, frequencies=(batch.at(MIDDLE_HZ),))
    assert result.summary() == batch.summary()
    assert np.array_equal(result.pattern(15).e_theta, batch.pattern(15).e_theta)


@needs_chromium
def test_the_report_maps_the_room_and_names_its_surfaces(followed, tmp_path):
    run, _, (result, samples) = followed
    write_report(tmp_path / "report.html", result, samples, [samples], run.setup(), run.path, run, [])
    with opened((tmp_path / "report.html").as_uri()) as page:
        assert "left wall (+y), by" in page.inner_text("#worth")
        page.click("[data-view=surroundings]")
        page.wait_for_selector("#sky .heatmaplayer image", state="attached")
        assert "floor" in page.text_content("#profile")
        assert "Left wall (+y)" in page.inner_text("#absorber")


def test_the_death_of_the_study_is_told():
    samples, setup = simulate(tag_scan(room=None))
    with closing(Studying(setup, "auto")) as studying:
        studying._process.kill()
        studying.begin(len(samples), samples)
        wait_until(lambda: studying.latest.problem)
        assert studying.latest[1:] == (None, FAILED)


def test_a_beam_that_the_scan_has_not_reached_leaves_no_peak_elsewhere():
    sim = {"aut": {"preset": "horn", "boresight": [0, 0, -1]}, "noise": -70}
    samples, setup = simulate(make_scan(grid={"step": 12}, sim=sim))
    from_the_top = samples[
        np.argsort(-samples.probe.seen_from(samples.aut.position, samples.aut.rotation).position[:, 2])
    ]
    judge, seen = EarlyMetrics(), []
    for share in (0.3, 0.5, 0.999):
        (entry,) = process(from_the_top[: int(share * len(samples))], setup, method="none").frequencies
        seen.append((judge.lack(entry, has_every_point=False), entry.metrics.peak_theta_deg > 175))
    assert seen == [(GROWING, False), (GROWING, False), (None, True)]


def test_a_level_below_the_error_is_left_out():
    (entry,) = process(*simulate(make_scan(sim={"aut": {"preset": "dipole"}, "noise": -35}))).frequencies
    metrics = without_faint_levels(entry).metrics
    assert entry.metrics.axial_ratio_db is not None
    assert (metrics.axial_ratio_db, metrics.directivity_dbi) == (None, entry.metrics.directivity_dbi)
