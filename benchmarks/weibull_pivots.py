"""Print the rows of the table in analysis/weibull/pivots.py."""

import numpy as np

from fiberpull.analysis.weibull.pivots import LEVELS, TABLE


def simulate_m_ratios(count: int, samples: int, rng: np.random.Generator) -> np.ndarray:
    """m̂/m of many complete samples, solved side by side and apart from the product's fit."""
    logs = np.log(rng.standard_exponential((count, samples)))
    logs -= logs.max(axis=0)
    mean = logs.mean(axis=0)
    m = 1.28 / logs.std(axis=0)
    for _ in range(50):
        weights = np.exp(m * logs)
        total = weights.sum(axis=0)
        weights *= logs
        first = weights.sum(axis=0) / total
        spread = (weights * logs).sum(axis=0) / total - first**2
        step = (1 / m + mean - first) / (1 / m + m * spread)
        m *= np.exp(np.clip(step, -1, 1))
        if np.abs(step).max() < 1e-4:
            return m
    raise RuntimeError("the fits did not converge")


def main() -> None:
    for count in TABLE:
        rng = np.random.default_rng(count)
        batches = 500 if count <= 30 else 100
        ratios = np.concatenate([simulate_m_ratios(count, 2000, rng) for _ in range(batches)])
        row = (ratios.mean(), *np.quantile(ratios, LEVELS))
        cells = [f"{value:.4f}" for value in row]
        if count == 2:
            cells[0] = "math.inf"
        print(f"    {count}: ({', '.join(cells)}),", flush=True)
