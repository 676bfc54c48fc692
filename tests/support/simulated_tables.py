"""Simulated tables with known parameters. Run as a script, it writes those of examples/lifetime."""

import math
from pathlib import Path

import numpy as np
from scipy.integrate import cumulative_trapezoid

from fiberpull.analysis.crack_growth import FittedLaw
from fiberpull.analysis.crack_growth_fit import stress_intensity_MPa_sqrt_m
from fiberpull.analysis.fiber import Fiber
from fiberpull.analysis.humidity import vapour_pressure_kPa

MURAOKA = {
    "power": FittedLaw("power", -23.4, 2.15, -31.2, 80.4),
    "exponential": FittedLaw("exponential", -23.5, 2.12, 109, 169),
    "atomistic": FittedLaw("atomistic", -23.7, 2.02, 65.7, 169),
}
CLIMATES = ((5, 90), (25, 20), (25, 60), (40, 80), (60, 30))


def crack_table(law, climates=CLIMATES, scatter=0.15, seed=1):
    """Each interval's time is off by a log-normal factor of this scatter."""
    random = np.random.default_rng(seed)
    rows = ["crack,time (s),depth (um),load (N),temperature (degC),humidity (%)"]
    depths_um = np.linspace(18, 28, 501)
    for crack, (climate, load_N) in enumerate(((c, f) for c in climates for f in (0.6, 0.8)), 1):
        stress_GPa, glass = Fiber().stress_GPa(load_N), law.at(*climate)
        Ks = [stress_intensity_MPa_sqrt_m(depth, 125, stress_GPa) for depth in depths_um]
        slowness = [1e-6 / glass.speed_m_s(K) for K in Ks]
        steps_s = np.diff(cumulative_trapezoid(slowness, depths_um, initial=0)[::50])
        times_s = np.cumsum([0, *steps_s * np.exp(random.normal(0, scatter, steps_s.size))])
        rows += [
            f"C{crack},{time_s:.2f},{depth_um:.1f},{load_N},{climate[0]},{climate[1]}"
            for time_s, depth_um in zip(times_s, depths_um[::50], strict=True)
        ]
    return "\n".join(rows) + "\n"


def mixed_table(count=15, seed=1, n=20, B=1e-7, s0_GPa=16.5, m=50):
    """By the power law, from inert strengths whose scale is `s0_GPa` at 0.5 m."""
    random = np.random.default_rng(seed)

    def damages(length_m):
        inert = s0_GPa * (0.5 / length_m) ** (1 / m) * random.weibull(m, count)
        return B * inert ** (n - 2)

    rows = ["test,stress (GPa),rate (MPa/s),time (s),min stress (GPa),gauge length (m),survived"]
    for rate, length_m in ((300, 0.5), (3, 0.5), (30, 10)):
        strengths = (damages(length_m) * (n + 1) * rate / 1000) ** (1 / (n + 1))
        rows += [f"dynamic,{strength:.4f},{rate},,,{length_m},no" for strength in strengths]
    for time_s in damages(0.5) / 3.6**n:
        rows.append(f"static,3.6,,{min(time_s, 7200):.1f},,0.5,{'yes' if time_s > 7200 else 'no'}")
    sine = np.mean((0.75 + 0.25 * np.sin(np.linspace(0, math.tau, 1000, endpoint=False))) ** n)
    rows += [f"cyclic,4.2,,{time_s:.1f},2.1,0.5,no" for time_s in damages(0.5) / 4.2**n / sine]
    return "\n".join(rows) + "\n"


def ageing_table(count=6, seed=1, activation_kJ_mol=30):
    """350 dB per 1e6 h at 85 °C and 85 % RH, with a scatter of 15 %."""
    random = np.random.default_rng(seed)
    rows = ["specimen,temperature (degC),humidity (%),time (h),change (dB)"]
    for test, (temperature_C, humidity) in enumerate(((60, 85), (85, 40), (85, 85))):
        vapour = vapour_pressure_kPa(temperature_C, humidity) / vapour_pressure_kPa(85, 85)
        colder = 1 / (temperature_C + 273.15) - 1 / 358.15
        mean = 350e-6 * vapour * math.exp(-1000 * activation_kJ_mol / 8.3145 * colder)
        for number, rate in enumerate(random.normal(mean, 0.15 * mean, count), test * count + 1):
            rows += [
                f"P{number},{temperature_C},{humidity},{h},{rate * h + random.normal(0, 1e-3):.4f}"
                for h in (250, 500, 1000)
            ]
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    folder = Path(__file__).parents[2] / "examples" / "lifetime"
    for name, text in (
        ("crack-depths", crack_table(MURAOKA["exponential"])),
        ("mixed-tests", mixed_table()),
        ("ageing", ageing_table()),
    ):
        (folder / f"simulated-{name}.csv").write_text(text, encoding="utf-8")
