"""Tables in Markdown."""


def table(title, header, rows):
    """Print each row as it arrives, since some take a while."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def duration(seconds):
    return f"{1e3 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def listed(numbers):
    return ", ".join(map(str, numbers)) or "none"
