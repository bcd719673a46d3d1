"""A sensor stuck on a surface."""

from dataclasses import replace
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.calc.topic import Figure, Figures, one_of, option


def contact(
    air_c: Annotated[float, option("The room air.")],
    body_w_mk: Annotated[float, option("The body's conductivity: wood 0.15, brick 0.8, steel 48.")],
    diameter_mm: Annotated[float, option("What really touches: the sensor, or its disc.")],
    reading_c: Annotated[float | None, option("What the sensor reads.")] = None,
    surface_c: Annotated[float | None, option("Or the truth, to find the reading.")] = None,
    leads: Annotated[
        str, option("Each lead's metal, or its conductivity in W/(m·K).", "A,B")
    ] = "copper,copper",
    lead_diameter_mm: Annotated[float, option("The bare wire.")] = 0.2,
    run_mm: Annotated[float, option("How far the leads run along the surface.")] = 50.0,
    gap_mm: Annotated[float, option("Their distance from the surface on that run.")] = 0.0,
    insulation_mm: Annotated[float, option("The thickness of their insulation.")] = 0.0,
    insulation_w_mk: Annotated[float, option("Its conductivity.")] = 0.2,
    self_heating_w: Annotated[float, option("The measuring current's power in the sensor.")] = 0.0,
    horizontal: Annotated[bool, typer.Option("--horizontal", help="A level surface.")] = False,
    air_speed_m_s: Annotated[float, option("The draught across the leads.")] = 0.0,
    lead_film_w_m2_k: Annotated[
        float | None, option("The leads' film coefficient, if known.")
    ] = None,
    crude: Annotated[bool, typer.Option("--crude", help="Ignore the boundary layer.")] = False,
) -> Figures:
    """A surface sensor's error, and what would lessen it."""
    from daemon.tools.calc.contact import remedies
    from models.sensors import contact as model

    one_of(reading_c=reading_c, surface_c=surface_c)
    mounting = model.Mounting(
        body_w_mk,
        diameter_mm,
        tuple(_conductivity(lead.strip()) for lead in leads.split(",")),
        lead_diameter_mm,
        run_mm,
        gap_mm,
        insulation_mm,
        insulation_w_mk,
        self_heating_w,
        horizontal,
        air_speed_m_s,
        lead_film_w_m2_k,
    )
    if reading_c is not None:
        true_c = model.surface_c(mounting, reading_c, air_c, crude=crude)
    elif surface_c is not None:
        true_c = surface_c

    def error(key: str, label: str, mounted: model.Mounting) -> Figure:
        return Figure(key, label, model.error_k(mounted, true_c, air_c, crude=crude), "K", "+.3f")

    error_k = model.error_k(mounting, true_c, air_c, crude=crude)
    yield Figure("temperature_c", "True surface", true_c, "°C", ".3f")
    yield Figure("reading_c", "Reading", true_c + error_k, "°C", ".3f")
    yield error("error_k", "Reading minus true", mounting)
    yield error("leads_error_k", "  from the leads alone", replace(mounting, self_heating_w=0))
    longer, larger, both = remedies(mounting)
    yield error("longer_run_error_k", f"  with a run of {longer.run_mm:g} mm", longer)
    yield error("larger_disc_error_k", f"  with a disc of {larger.diameter_mm:g} mm", larger)
    yield error("both_error_k", "  with both", both)
    yield Figure("least_uncertainty_k", "Uncertainty, at best", model.LEAST_UNCERTAINTY_K, "K")


def _conductivity(lead: str) -> float:
    from models.sensors.contact import LEAD_CONDUCTIVITY

    try:
        return LEAD_CONDUCTIVITY.get(lead.lower()) or float(lead)
    except ValueError:
        metals = ", ".join(sorted(LEAD_CONDUCTIVITY))
        raise InputError(f"--leads: {lead!r} is neither a number nor one of {metals}") from None


TOPICS = (contact,)
