"""With nothing missing, the raw fields of MENDS2 and MIND-USA give the true record."""

import numpy as np
import pandas as pd
import pytest

from tests.examples.simulated import DAY, assert_matches, exports, instrument, truth_of

each_trial = pytest.mark.parametrize("trial", ["mends2", "mind_usa"])


def study_days(folder, origin="randomisation_time"):
    daily = instrument(folder, "daily")
    start = instrument(folder)[origin].dt.normalize().reindex(daily.index)
    return daily.assign(day=(daily.daily_date - start) / DAY + 1)


@pytest.mark.parametrize(
    ("trial", "origin", "suffix"),
    [
        ("mends2", "randomisation_time", ""),
        ("mends2", "enrolment_time", "_from_enrolment"),
        ("mind_usa", "randomisation_time", ""),
    ],
)
def test_delirium_and_coma(trial, origin, suffix):
    folder = exports(trial, missingness=0)
    truth, patients = truth_of(folder), instrument(folder)
    days = study_days(folder, origin).query("1 <= day <= 14")
    assert days.cam_1.notna().all()
    delirious = (days.cam_1 == 2) | (days.cam_2 == 2)
    comatose = (days.rass_1 <= -4) | (days.rass_2 <= -4)
    assert_matches(delirious.groupby("id").sum(), truth[f"delirium_days{suffix}"])
    assert_matches(comatose.groupby("id").sum(), truth[f"coma_days{suffix}"])
    lived = (patients.death_time.dt.normalize() - patients[origin].dt.normalize()) / DAY
    lived = lived.fillna(14).clip(upper=14)
    ill = ((delirious | comatose) & (days.day <= lived.reindex(days.index))).groupby("id").sum()
    assert_matches(lived - ill, truth[f"dcfd{suffix}"])


@each_trial
def test_sofa(trial):
    folder = exports(trial, missingness=0)
    day = study_days(folder).query("day == 1")
    strongest = np.maximum(day.norepinephrine, day.epinephrine)
    circulation = np.select(
        [
            (strongest > 0.1) | (day.dopamine > 15),
            (strongest > 0) | (day.dopamine > 5),
            day.dopamine + day.dobutamine > 0,
            day.map_low < 70,
        ],
        [4, 3, 2, 1],
    )
    kidney = np.maximum(
        sum(day.creatinine >= cut for cut in (1.2, 2, 3.5, 5)),
        3 * (day.urine <= 500) + (day.urine <= 200),
    )
    body = circulation + kidney + sum(day.pao2 / day.fio2 <= cut for cut in (400, 300, 200, 100))
    body += sum(day.platelets <= cut for cut in (150, 100, 50, 20))
    body += sum(day.bilirubin >= cut for cut in (1.2, 2, 6, 12))
    truth = truth_of(folder)
    assert_matches(body, truth.sofa_no_cns_randomisation)
    assert_matches(body + sum(day.gcs <= cut for cut in (14, 12, 9, 5)), truth.sofa_randomisation)
    assert_matches(body + (-day.rass_low).clip(0, 4), truth.sofa_randomisation)


def test_ventilator_free_days():
    folder = exports("mends2", missingness=0)
    patients, episodes = instrument(folder), instrument(folder, "ventilation")
    for frame in (patients, episodes):
        for name in frame.select_dtypes("datetime"):
            frame[name] = frame[name].dt.tz_localize("America/Chicago")
    origin = patients.randomisation_time.reindex(episodes.index)
    death = ((patients.death_time - patients.randomisation_time) / DAY).fillna(np.inf)
    start, end = (episodes.vent_start - origin) / DAY, (episodes.vent_end - origin) / DAY
    following = start.groupby("id").shift(-1).fillna(death)
    end = end.mask(following - end < 2, following)
    ventilated = (end.clip(0, 28) - start.clip(0, 28)).groupby("id").sum()
    assert_matches(death.clip(upper=28) - ventilated, truth_of(folder).vfd)


def test_mind_usa_randomises_at_the_first_delirium():
    folder = exports("mind_usa", missingness=0)
    days = study_days(folder)
    first = days[(days.cam_1 == 2) | (days.cam_2 == 2)].day.groupby("id").min()
    assert list(first.index) == list(pd.read_csv(folder / "allocation.csv").id)
    assert (first == 1).all()
    assert len(instrument(folder)) == round(len(first) * 1183 / 566)


@each_trial
def test_a_few_days_lack_an_assessment(trial):
    days = study_days(exports(trial)).query("1 <= day <= 14")
    assert 0.01 < (days.cam_1.isna() & days.cam_2.isna()).mean() < 0.06


@each_trial
def test_the_sicker_do_worse(trial):
    truth = truth_of(exports(trial))
    assert 0.2 < truth.death_90_event.mean() < 0.45
    assert truth.sofa_randomisation.corr(truth.dcfd) < -0.3
    assert truth.apache.corr(truth.death_90_event) > 0.1


def test_harms_befall_some_patients_and_not_all():
    rates = instrument(exports("mends2"), "daily")
    abnormal = ((rates.hr_high > 100) | (rates.hr_low < 60)).groupby("id").any()
    assert 0.7 < abnormal.mean() < 0.97
    daily = instrument(exports("mind_usa", patients=566), "daily").dropna(subset="torsades")
    for scale in ("simpson_angus", "akathisia"):
        assert 0.02 < (daily[scale] > 0).groupby("id").any().mean() < 0.2
    assert daily.qtc[daily.torsades == 1].min() > 500
