"""What Linux tells of a running process."""

from pathlib import Path


def cpu_seconds(pid):
    """Add up the time on a core of all a process's threads, the middleware's too."""
    threads = Path(f'/proc/{pid}/task').iterdir()
    return sum(int((thread / 'schedstat').read_text().split()[0]) for thread in threads) / 1e9
