import json

from cubesplit.cli import main


def test_bench_gives_a_figure_in_every_cell(capsys):
    sections = ["kernels", "threads", "reports", "scaling"]
    assert main(["bench", *sections, "--seconds", "0.001", "--json"]) == 0
    tables = json.loads(capsys.readouterr().out)
    assert list(tables) == ["instruction_set", *sections]
    cells = [cell for name in sections for row in tables[name] for cell in row.values()]
    assert all(isinstance(cell, str) or cell > 0 for cell in cells)


def test_bench_prints_a_table(capsys):
    assert main(["bench", "threads", "--seconds", "0.001"]) == 0
    assert "encode_speedup" in capsys.readouterr().out


def test_bench_names_its_sections_when_given_another(capsys):
    assert main(["bench", "everything"]) == 1
    assert "'kernels'" in capsys.readouterr().err
