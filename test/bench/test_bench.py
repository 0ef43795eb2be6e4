"""`dcop bench`, from a suite's file to its tables."""

import csv
import multiprocessing
import statistics
from dataclasses import replace
from pathlib import Path

import pytest

from dcop_ros import save, solve
from dcop_ros.bench import comparison, plots, runs, tables
from dcop_ros.bench.suite_file import read_suite, shipped_suites
from dcop_ros.bench.summary import Summary
from dcop_ros.cli.main import main
from dcop_ros.generators import generate

SMALL = {'variables': 5, 'domain': 3}
PROBLEMS = (
    'problems: {family: random, parameters: {variables: 5, domain: 3}, grid: {p1: [0.5, 1]}}\n'
)
PAIR = PROBLEMS + 'instances: 3\nvariants: {dpop: , sync-bb: }\n'


@pytest.fixture
def bench(tmp_path, monkeypatch):
    """Run a suite's text, without plots; give the exit code and the rows of runs.csv."""
    monkeypatch.chdir(tmp_path)

    def run(text, *options, drawn=False):
        (tmp_path / 'mine.yaml').write_text(text)
        with monkeypatch.context() as patch:
            if not drawn:
                patch.setattr(plots, 'plots', lambda _: [])
            code = main(['bench', 'mine.yaml', '--jobs', '1', '--out', 'out', *options])
        return code, rows(tmp_path / 'out/runs.csv') if code != 2 else None

    return run


def rows(path):
    with path.open(newline='', encoding='utf-8') as file:
        return list(csv.DictReader(file))


def outcomes_of(tmp_path, text):
    (tmp_path / 'suite.yaml').write_text(text)
    suite = read_suite(str(tmp_path / 'suite.yaml'))
    return suite, [runs.perform(suite, run) for run in runs.plan(suite)]


@pytest.mark.parametrize('name', shipped_suites())
def test_every_shipped_suite_runs(name, tmp_path):
    suite = replace(read_suite(name, quick=True), instances=1, max_ticks=60)
    suite = suite.only([suite.cases[0].label])
    if not suite.family:
        suite = suite.on_folder(tmp_path)
        file = tmp_path / suite.cases[0].pattern.replace('*', '0')
        save(generate('meetings', {'meetings': 4}), file, format='yaml')
    outcomes = [runs.perform(suite, run) for run in runs.plan(suite)]
    assert [o.note for o in outcomes if o.ending not in ('finished', 'timeout')] == []
    assert comparison.contradictions(outcomes) == []
    comparison.complete(outcomes)
    summary = Summary(suite, outcomes)
    assert any(summary.mean(*row, m) for row in summary.rows for m in suite.recorded)
    assert tables.markdown(summary).count('\n| ') >= 2 + len(suite.variants)


def test_figures_are_those_of_the_seeded_solves(bench, tmp_path, capsys):
    text = PAIR + 'seed: 7\nmeasures: [messages, messages_by_type.Util, excess]\n'
    text += 'paper: {sync-bb: {messages: [null, 1234]}}\n'
    text += 'ratios: {more: {measure: messages, of: sync-bb, to: dpop, paper: [2, 3]}}'
    code, found = bench(text, drawn=True)
    assert (code, len(found)) == (0, 12)
    expected = [
        solve(generate('random', {**SMALL, 'p1': 1}, seed=s), 'sync-bb') for s in (7, 8, 9)
    ]
    ours = [row for row in found if (row['case'], row['variant']) == ('p1=1', 'sync-bb')]
    counts = [result.metrics.messages for result in expected]
    assert [int(row['messages']) for row in ours] == counts
    assert [int(row['cost']) for row in ours] == [result.cost for result in expected]
    assert {(row['variant'], row['messages_by_type.Util'], row['excess']) for row in found} == {
        ('dpop', '4', '0'),
        ('sync-bb', '0', '0'),
    }
    mean = next(row for row in rows(tmp_path / 'out/means.csv') if row['paper'] == '1234')
    assert float(mean['mean']) == pytest.approx(statistics.mean(counts))
    assert float(mean['standard_error']) == pytest.approx(statistics.stdev(counts) / 3**0.5)
    table = capsys.readouterr().out
    assert table == (tmp_path / 'out/table.md').read_text(encoding='utf-8')
    assert '1,234 |' in table and f'{statistics.mean(counts) / 8:.1f} |' in table
    assert (tmp_path / 'out/messages.png').read_bytes().startswith(b'\x89PNG')


def test_several_processes_give_the_same_rows_and_end(bench):
    assert bench(PAIR, '--jobs', '2') == bench(PAIR)
    assert multiprocessing.active_children() == []


def test_cut_off_runs_are_marked_in_every_mean_and_ratio(bench, capsys):
    ratio = 'ratios: {slower: {measure: cycles, of: sync-bb, to: dpop}}'
    code, found = bench(PAIR + ratio, '--max-ticks', '50', '--case', 'p1=1')
    assert code == 0
    assert {(r['variant'], r['ending']) for r in found} == {
        ('dpop', 'finished'),
        ('sync-bb', 'timeout'),
    }
    lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith('| p1')]
    assert [(line.count('> '), line.count('cut')) for line in lines] == [(0, 0), (3, 2), (1, 0)]


def test_a_refused_problem_does_not_stop_the_others(bench, capsys):
    code, found = bench(PROBLEMS + 'variants: {dpop: {parameters: {max_table: 30}}}')
    assert code == 0
    assert {row['ending'] for row in found if row['case'] == 'p1=1'} == {'refused'}
    assert 'dpop was refused' in capsys.readouterr().out
    assert bench(PROBLEMS + 'variants: {dpop: {parameters: {max_table: 1}}}')[0] == 1


def test_ctrl_c_keeps_the_finished_runs(bench, monkeypatch, capsys):
    perform = runs.perform

    def interrupted(suite, run):
        if run.number == 5:
            raise KeyboardInterrupt
        return perform(suite, run)

    monkeypatch.setattr(runs, 'perform', interrupted)
    code, found = bench(PAIR)
    assert (code, len(found)) == (130, 5)
    assert 'Broken off after 5 of 12 runs' in capsys.readouterr().out


def test_earlier_results_are_not_written_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plots, 'plots', lambda _: [])
    (tmp_path / 'mine.yaml').write_text(PAIR)
    for count in '2', '1':
        assert main(['bench', 'mine.yaml', '--jobs', '1', '--instances', count]) == 0
    folders = sorted((tmp_path / 'bench-results').iterdir())
    assert [len(rows(folder / 'runs.csv')) for folder in folders] == [8, 4]


@pytest.mark.parametrize(
    ('change', 'words'),
    [
        (lambda o: {'cost': o.cost + 1, 'bound': o.cost + 1}, 'proved the bound'),
        (lambda o: {'cost': None, 'bound': None, 'status': 'infeasible'}, 'proved infeasibility'),
        (lambda o: {'cost': o.cost + 1, 'status': 'feasible'}, 'with a bound of only'),
        (lambda o: {'ending': 'failure'}, 'failed'),
    ],
)
def test_a_wrong_result_is_found_out(tmp_path, change, words):
    _, outcomes = outcomes_of(tmp_path, PAIR)
    assert comparison.contradictions(outcomes) == []
    outcomes[1] = replace(outcomes[1], **change(outcomes[1]))
    (found,) = comparison.contradictions(outcomes)
    assert found.startswith('p1=0.5, seed 0: sync-bb') and words in found


def test_a_folder_of_files_whose_names_stay_text(bench, tmp_path, capsys):
    (tmp_path / 'in').mkdir()
    for seed, name in enumerate(['=1+1.yaml', '[a]|$_$.yaml']):
        save(generate('random', SMALL, seed=seed), tmp_path / 'in' / name)
    text = 'problems: {files: "*.yaml", folder: in}\nvariants: {"@x": {algorithm: dpop}}\n'
    code, found = bench(text + 'measures: [cost]', drawn=True)
    assert code == 0
    assert [(row['case'], row['variant']) for row in found] == [
        ("'=1+1.yaml", "'@x"),
        ('[a]|$_$.yaml', "'@x"),
    ]
    assert r'| \[a\]\|\$\_\$.yaml |' in capsys.readouterr().out
    assert len(bench(PAIR, '--folder', 'in')[1]) == 4
    cases = 'problems: {files: {both: "*", none: "*.xml"}}\nvariants: {dpop: }'
    assert [row['case'] for row in bench(cases, '--folder', 'in')[1]] == ['both', 'both']
    assert 'Case none has no files' in capsys.readouterr().out


def test_a_probe_measures_without_solving(bench):
    found = bench(PROBLEMS + 'instances: 1\nvariants: {n: {probe: size}}')[1]
    assert [row['constraints'] for row in found] == ['5', '10']


def test_the_cost_over_ticks_starts_at_the_first_values_and_ends_at_the_last(tmp_path):
    text = PROBLEMS + 'instances: 1\nvariants: {dpop: }\ncurve: [0, 3, 4, 8, 1000]\n'
    suite, outcomes = outcomes_of(tmp_path, text)
    problem, outcome = generate('random', {**SMALL, 'p1': 1}), outcomes[1]
    first = problem.cost(dict.fromkeys(problem.variables, 0))
    costs = [outcome.figures[f'cost@{tick}'] for tick in (0, 3, 8, 1000)]
    assert first != outcome.cost
    assert costs == [first, first, outcome.cost, outcome.cost]  # four hops up and four down
    drawn = dict(plots.plots(Summary(replace(suite, measures=()), outcomes[1:])))
    assert list(drawn) == ['curve-1.png']
    _, outcomes = outcomes_of(tmp_path, text.replace('dpop', 'sync-bb') + 'max_ticks: 50')
    assert outcomes[1].figures['cost@8'] and outcomes[1].figures['cost@1000'] is None


def test_the_papers_figures_are_kept_only_beside_the_papers_problems():
    assert read_suite('thesis-3.1a', quick=True).paper['p1=0.3', 'bnb-adopt+', 'cycles'] == 1753
    assert read_suite('thesis-3.4').paper and not read_suite('thesis-3.4', quick=True).paper


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        (PAIR + 'measure: [cycles]', "mine.yaml:4: unknown key 'measure'; did you mean"),
        (PAIR + 'measures: [cycle]', "mine.yaml:4: measures: unknown measure 'cycle'"),
        (PAIR + 'measures: [messages_by_type.Utl]', "did you mean 'Util'"),
        (PAIR + 'paper: {dpop: {cycles: [1]}}', 'mine.yaml:4: cycles: expected 2 figures'),
        (PAIR + 'paper: {dpo: {}}', "did you mean 'dpop'"),
        (PAIR + 'timeout: 0', 'more than 0'),
        (PAIR + 'quick: {grid: {p1: [3]}}', 'mine.yaml:4: p1: random: parameter p1'),
        (PAIR + 'quick: {parameters: {p1: 3}}', 'mine.yaml:4: parameters: random'),
        (PAIR + 'ratios: {r: {measure: cycles, of: a, to: dpop}}', "unknown variant 'a'"),
        (PAIR.replace('instances: 3', 'instances: 999999999'), 'more than 1,000,000 runs'),
        (PAIR.replace('0.5, 1', '1, 1'), 'different values'),
        (PAIR.replace('random', 'randm'), "mine.yaml:1: family: unknown family 'randm'"),
        (PROBLEMS + 'variants: {dpop: {parameters: {k: 1}}}', 'mine.yaml:2: dpop: dpop: unknown'),
        (PROBLEMS + 'variants: {a: {probe: sise}}', "did you mean 'size'"),
        (PROBLEMS + 'variants:', 'at least one entry'),
        ('problems: {files: "*"}\nvariants: {dpop: }', '--folder'),
        ('problems: {files: "/*"}\nvariants: {dpop: }', 'a pattern within the folder'),
        ('problems: {files: "*.x", folder: .}\nvariants: {dpop: }', "no file matches '*.x'"),
    ],
)
def test_mistakes_are_named_before_any_run(bench, tmp_path, capsys, text, cause):
    assert bench(text) == (2, None)
    assert cause in capsys.readouterr().err
    assert not (tmp_path / 'out').exists()


def test_suites_are_listed_and_a_misspelt_name_is_caught(capsys):
    assert main(['bench']) == 0
    assert main(['bench', 'thesis-3.1']) == main(['bench', 'thesis-3.1a', '--jobs', '0']) == 2
    printed = capsys.readouterr()
    assert 'adopt-7.2' in printed.out and "did you mean 'thesis-3.1" in printed.err


def test_the_manuals_suite_runs(bench):
    manual = (Path(__file__).parents[2] / 'docs/bench.md').read_text(encoding='utf-8')
    code, found = bench(manual.split('```yaml')[1].split('```')[0], '--quick')
    assert (code, len(found)) == (0, 6)
