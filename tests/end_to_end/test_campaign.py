"""A short fault campaign. docs/evidence/faults.md describes the long one."""

from tests.benchmarks.campaign.plants import NAMES
from tests.benchmarks.campaign.proof import prove
from tests.benchmarks.campaign.report import summary
from tests.benchmarks.campaign.scenario import run

SEED = 1


def test_random_faults_break_no_rule():
    outcomes = [run(SEED, number) for number in range(24)]
    assert summary(outcomes)["violations"] == []
    assert {outcome.plant for outcome in outcomes} == set(NAMES)
    assert sum(outcome.alarm is not None for outcome in outcomes) >= 8


def test_a_scenario_follows_from_its_seed_and_number():
    first, again = (run(SEED, 0)._replace(cpu_s=0) for _ in range(2))
    assert first == again


def test_the_campaign_fails_without_a_watcher():
    outcome = prove(SEED, range(1000), "emergency-stop")
    assert "late alarm" in outcome.violations
