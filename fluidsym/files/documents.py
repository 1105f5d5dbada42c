"""The keys of a model, from a file of any format, with its decimals exact."""

from pathlib import Path
from typing import Any

from fluidsym.errors import ModelError
from fluidsym.files.delimited import read_rows
from fluidsym.files.formats import content_of, parse_json, parse_keys
from fluidsym.files.matlab.script import Script
from fluidsym.files.sheets import read_model_sheets
from fluidsym.files.tables import read_table
from fluidsym.files.transitions import read_market_chain, read_tra
from fluidsym.files.workspaces import read_workspace


def read_document(path: Path, has_rates: bool) -> dict[str, Any] | Script:
    """A script has its keys only once its parameters have values. With `has_rates`, the file need not give those."""
    kind, content = content_of(path)
    match kind:
        case "variables":
            return read_workspace(content, has_rates)
        case "sheets":
            return read_model_sheets(content, has_rates)
        case "script":
            return Script(content, has_rates)
        case "market":
            return {"generator": read_market_chain(content)}
        case "transitions":
            return {"generator": read_tra(content)}
        case "rewards":
            raise ModelError("it holds the rewards of a chain; give the .tra file as the model, and this as its rates")
        case "json" if has_rates and content.lstrip().startswith("["):
            return {"generator": parse_json(content)}
        case "json" | "toml":
            return parse_keys(content, is_json=kind == "json")
    return read_table(read_rows(content), has_rates)
