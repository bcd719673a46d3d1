"""The firing's figures, as a table or as JSON."""

from collections.abc import Mapping

from daemon.cli.output import print_json, print_table, stdout
from daemon.lab.bench.furnace.contest import Outcome
from daemon.lab.bench.furnace.story import SOAK_C, Story

_COLUMNS = {
    ">Over\nK": "{overshoot_k:.1f}",
    ">Soak\nK": "{soak_error_k:.1f}",
    ">Error\nK·h": "{integrated_error_kh:.1f}",
    ">in\nramp": "{ramp_error_kh:.1f}",
    ">in\nsoak": "{soak_error_kh:.1f}",
    ">at\ndoors": "{door_error_kh:.1f}",
    ">at\nloads": "{charge_error_kh:.1f}",
    ">kWh": "{energy_kwh:,.0f}",
    ">Starts": "{switchings}",
}


def print_results(
    story: Story, outcomes: Mapping[str, Outcome], scenario: str, load_factor: float, json: bool
) -> None:
    figures = {name: outcome.figures() for name, outcome in outcomes.items()}
    hours = story.end_s / 3600
    if json:
        print_json(
            {
                "simulated": True,
                "scenario": scenario,
                "load_factor": load_factor,
                "seed": story.scenario.seed,
                "soak_c": SOAK_C,
                "ramp_k_h": story.ramp_k_h,
                "charge_kg": round(story.charge_kg, 2),
                "hours": round(hours, 2),
                "controllers": figures,
            }
        )
        return
    stdout.print(
        f"Simulated: {scenario}, load factor {load_factor:g}, "
        f"{story.ramp_k_h:g} K/h to {SOAK_C:g} °C, {hours:.1f} h in all\n"
    )
    rows = ([name, *(c.format(**it) for c in _COLUMNS.values())] for name, it in figures.items())
    print_table(("Controller", *_COLUMNS), rows)
    errors_kh = {name: outcome.score.integrated_error_kh for name, outcome in outcomes.items()}
    if (ours_kh := errors_kh.pop("radiantd", None)) is not None and errors_kh:
        against = (f"{100 * (ours_kh / kh - 1):+.0f} % against {n}" for n, kh in errors_kh.items())
        stdout.print(f"\nradiantd's integrated error: {', '.join(against)}")
