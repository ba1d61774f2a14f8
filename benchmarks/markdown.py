"""Tables in Markdown."""


def table(title, header, rows):
    """Print each row as it arrives, since some take a while."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def duration(seconds):
    return f"{1e3 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def against(value, most, unit=""):
    """The three cells of a figure that has a target."""
    return f"{value:.3g}{unit}", f"≤ {most:g}{unit}", "met" if value <= most else "missed"
