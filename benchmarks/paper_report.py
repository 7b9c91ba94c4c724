"""The figures and tables of paper.py."""

import numpy as np
from common import Table
from matplotlib.figure import Figure
from scipy.stats import binomtest

# Colour and line: the paper's MOLS is red, our additions are dashed.
STYLES = {
    "MOLS L=3": ("#d62728", "-"),
    "MOLS L=5": ("#ff7f0e", "-"),
    "default": ("#d62728", "--"),
    "restart": ("#000000", "--"),
    "OLS": ("#1f77b4", "-"),
    "OMP": ("#17becf", "-"),
    "StOMP": ("#2ca02c", "-"),
    "ROMP": ("#bcbd22", "-"),
    "CoSaMP": ("#8c564b", "-"),
    "BP": ("#9467bd", "-"),
    "IRLS": ("#e377c2", "-"),
    "LMMSE": ("#7f7f7f", "-"),
    "Oracle-LS": ("#000000", ":"),
}
LABELS = {
    "K": "Non-zero entries, K",
    "m": "Measurements, m",
    "snr": "SNR (dB)",
    "rate": "Frequency of exact recovery",
    "seconds": "CPU seconds",
    "n_iter": "Iterations",
    "mse": "Mean squared error",
}
SIGNALS = ("Gaussian", "2-PAM")
RATES = (1, 0.99, 0.5)
PAPER_CRITICAL = ("Gaussian", 128, 43), ("2-PAM", 128, 37), ("Gaussian", 135, 45)


def band(rows, y):
    """A 95% interval: Wilson's for a frequency, the normal one for a mean."""
    if y == "rate":
        tests = map(binomtest, rows.successes, rows.trials)
        return np.transpose([test.proportion_ci(method="wilson") for test in tests])
    return rows[y] - 1.96 * rows[f"{y}_se"], rows[y] + 1.96 * rows[f"{y}_se"]


def draw(path, panels, x, y):
    figure = Figure(figsize=(2.4 + 4.2 * len(panels), 4), layout="constrained")
    axes = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for ax, (title, results) in zip(axes, panels.items(), strict=True):
        for name, (colour, line) in STYLES.items():
            rows = results[results.method == name].dropna(subset=y).sort_values(x)
            if len(rows):
                name = "BPDN" if name == "BP" and x == "snr" else name
                label = f"{name} ({rows.trials.min()})"
                ax.plot(
                    rows[x], rows[y], line, color=colour, label=label, linewidth=1.3
                )
                ax.fill_between(
                    rows[x], *band(rows, y), color=colour, alpha=0.15, linewidth=0
                )
        ax.set(
            title=title,
            xlabel=LABELS[x],
            yscale="log" if y in ("mse", "seconds") else "linear",
        )
        ax.grid(alpha=0.3)
    axes[0].set_ylabel(LABELS[y])
    handles = axes[0].get_legend_handles_labels()
    figure.legend(
        *handles, loc="outside right center", title="Method (trials)", frameon=False
    )
    figure.savefig(path, dpi=100)


def critical(rows, x, rate):
    """The hardest value of x up to which every point is recovered at this rate."""
    rows = rows.sort_values(x, ascending=x == "K")
    reached = rows[x][(rows.rate >= rate).cummin()]
    return str(reached.iloc[-1]) if len(reached) else "–"


def write(results, folder):
    results = results.assign(rate=results.successes / results.trials)
    noisy, clean = results[results.snr.notna()], results[results.snr.isna()]
    by_K = {
        signal: clean[(clean.signal == signal) & (clean.m == 128)] for signal in SIGNALS
    }
    by_m = clean[(clean.signal == "Gaussian") & (clean.K == 45)]
    by_snr = {f"2-PAM, K={K}": rows for K, rows in noisy.groupby("K")}
    quick = {
        s: rows[~rows.method.isin(["BP", "IRLS", "restart"])]
        for s, rows in by_K.items()
    }

    draw(folder / "paper_recovery.png", by_K, "K", "rate")
    draw(folder / "paper_time.png", by_K, "K", "seconds")
    draw(folder / "paper_time_greedy.png", quick, "K", "seconds")
    draw(folder / "paper_iterations.png", quick, "K", "n_iter")
    draw(folder / "paper_measurements.png", {"Gaussian, K=45": by_m}, "m", "rate")
    draw(folder / "paper_noise.png", by_snr, "snr", "mse")

    searches = [(rows, "K") for rows in by_K.values()] + [(by_m, "m")]
    header = ("Method", "Largest K, Gaussian", "Largest K, 2-PAM", "Fewest m, K=45")
    with Table("paper_critical", *header) as table:
        for name in clean.method.unique():
            cells = [
                " / ".join(
                    critical(rows[rows.method == name], x, rate) for rate in RATES
                )
                for rows, x in searches
            ]
            table.add(name, *cells)

    rates = clean.set_index(["signal", "m", "K", "method"]).rate
    # A quick run has none of these sizes.
    if (*PAPER_CRITICAL[0], "MOLS L=3") in rates:
        header = "Recovered at the paper's critical size", "L=3", "L=5"
        with Table("paper_rates", *header) as table:
            for signal, m, K in PAPER_CRITICAL:
                cells = (f"{rates[signal, m, K, f'MOLS L={L}']:.2%}" for L in (3, 5))
                table.add(f"{signal}, m={m}, K={K}", *cells)

    def ratios(rows, key, top, bottom):
        values = rows.pivot_table(
            key, ["signal", "K", "snr"][: 2 + (key == "mse")], "method"
        )
        ratio = (values[top] / values[bottom]).dropna()
        return f"{ratio.min():.2f} to {ratio.max():.2f}"

    easy = clean[(clean.m == 128) & (clean.K <= 40)]
    with Table("paper_ratios", "Ratio", "L=3", "L=5") as table:
        for label, rows, key, bottom in [
            ("Iterations over OLS's, K ≤ 40", easy, "n_iter", "OLS"),
            ("Time over OLS's, K ≤ 40", easy, "seconds", "OLS"),
            ("Time over OMP's, K ≤ 40", easy, "seconds", "OMP"),
            ("MSE over Oracle-LS's, 20 dB", noisy[noisy.snr == 20], "mse", "Oracle-LS"),
            ("MSE over Oracle-LS's, 40 dB", noisy[noisy.snr == 40], "mse", "Oracle-LS"),
        ]:
            table.add(
                label, *(ratios(rows, key, f"MOLS L={L}", bottom) for L in (3, 5))
            )
