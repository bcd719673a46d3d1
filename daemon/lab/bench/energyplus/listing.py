"""The shipped halls, in a few words each."""

from simulator.energyplus.description import family


def halls() -> dict[str, dict[str, str]]:
    return {
        name: {
            "building": f"{box.length_m:g} × {box.width_m:g} m, {box.walls}"
            if (box := hall.box)
            else str(hall.idf),
            "heaters": ", ".join(
                f"{it.count} × {it.power_kw:g} kW {it.kind}" for it in hall.zones.values()
            ),
            "occupied": "; ".join(hall.occupied),
            "weather": hall.epw,
        }
        for name, hall in family().items()
    }
