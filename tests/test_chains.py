"""A chain in one file, and its rates in another or on the command line."""

import json

import fluidsym as fs

Q = [[-3, 3], [1, -1]]


def test_every_command_takes_rates(run, tmp_path):
    (chain := tmp_path / "chain.json").write_text(json.dumps({"generator": Q}))
    assert fs.load(chain, rates=[1, -1]) == fs.FluidQueue(Q, [1, -1])
    out = run("oracle", str(chain), "level.mean()", "--rates", "1,-1", "--digits", "3")[1]
    assert json.loads(out)["values"] == {"level.mean()": "0.250"}
    out = run("sweep", str(chain), "drift", "--rates", "c,-1", "--vary", "c=1,2", "--digits", "3")[1]
    assert out.split()[1:] == ["1,-0.500,", "2,-0.250,"]
    assert run("plot", str(chain), "level.sf", "--rates", "1,-1", "-o", str(tmp_path / "tail.svg")) == (0, "", "")
