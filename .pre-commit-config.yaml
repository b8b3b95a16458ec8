# The quick checks of scripts/lint, with the tools that scripts/setup installs.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: imports
        name: direction of imports
        entry: .venv/bin/python scripts/lint_imports.py
        language: system
        files: ^(python/.*\.py|pyproject\.toml)$
        pass_filenames: false
      - id: cpp
        name: clang-format and clang-tidy
        entry: scripts/lint-cpp --fix
        language: system
        files: ^lib/.*\.(cc|h)$
        require_serial: true
