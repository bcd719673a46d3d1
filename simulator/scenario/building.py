"""The tables that describe the hall and its climate."""

from pydantic import Field

from simulator.scenario.base import AmbientC, Share, Table


class Layer(Table):
    thickness_m: float = Field(ge=1e-4, le=20)
    conductivity_w_mk: float = Field(ge=0.005, le=500)
    density_kg_m3: float = Field(ge=1, le=25_000)
    specific_heat_j_kgk: float = Field(ge=100, le=5000)

    @property
    def capacity_j_m3k(self) -> float:
        return self.density_kg_m3 * self.specific_heat_j_kgk


class UpperLayer(Table):
    """Air under the roof. It takes `plume_share` of what the heaters give to the air."""

    volume_share: float = Field(default=0.25, ge=0.05, le=0.8)
    plume_share: Share = 0.8
    exchange_m_s: float = Field(default=0.002, ge=0, le=1)  # with the air below, all fans off


class Building(Table):
    """Layers are listed from the inside. The hall is as long as its zones together."""

    width_m: float = Field(ge=2, le=500)
    height_m: float = Field(ge=2, le=50)
    shell: tuple[Layer, ...] = Field(min_length=1, max_length=10)
    floor: tuple[Layer, ...] = Field(min_length=1, max_length=10)
    soil_c: AmbientC = 10
    air_changes_per_h: float = Field(ge=0, le=30)
    air_speed_m_s: float = Field(default=0.1, ge=0.05, le=0.2)
    mixing_m_s: float = Field(default=0.03, ge=0, le=1)
    equipment_kg: float = Field(ge=1, le=1e8)
    equipment_m2: float = Field(ge=1, le=1e6)
    solar_aperture_m2: float = Field(default=0, ge=0, le=1e5)
    upper_layer: UpperLayer | None = None


class Zone(Table):
    """A slice of the hall across its whole width."""

    length_m: float = Field(ge=2, le=1000)
    globe_diameter_m: float = Field(default=0.15, ge=0.01, le=0.3)


class Initial(Table):
    air_c: AmbientC
    floor_c: AmbientC


class Climate(Table):
    """The defaults are those of a Central European lowland."""

    mean_c: AmbientC = 8.5
    seasonal_swing_k: float = Field(default=10, ge=0, le=30)
    daily_swing_k: float = Field(default=4, ge=0, le=15)
    fronts_k: float = Field(default=4, ge=0, le=10)
    latitude_deg: float = Field(default=50, ge=0, le=80)
    longitude_deg: float = Field(default=16, ge=-180, le=180)
