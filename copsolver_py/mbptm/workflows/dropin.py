"""COPSolver's own job: one instance, chosen by config.txt, with the results at fixed paths."""

import os

from copsolver_py.errors import InputError, Notify, naming_file, warn_about
from copsolver_py.io.files import check_not_inputs, read_bytes
from copsolver_py.io.text.decoding import decode
from copsolver_py.mbptm.core.generator import generate, predefined
from copsolver_py.mbptm.core.instance import Instance
from copsolver_py.mbptm.core.solution import Solution
from copsolver_py.mbptm.formats.copsolver import config_txt
from copsolver_py.mbptm.workflows.inputs import load_instance
from copsolver_py.mbptm.workflows.results import Options, solve_and_render, write_results

_RESULT_FOLDERS = {
    "output.txt": ("results",),
    "problem.txt": ("results",),
    "data.ldt": ("LINGOSolver", "MBPTM"),
}


def run(home: str | None, options: Options, notify: Notify) -> tuple[Instance, Solution, list[str]]:
    """Solve the instance that config.txt chooses, and write the results where COPSolver does.

    `home` stands for $HOME/COPSolver. Returns the instance, its solution and the paths written.
    """
    home = home or os.path.join(os.environ.get("HOME") or os.path.expanduser("~"), "COPSolver")
    config, data = (
        _find_ignoring_case(os.path.join(home, "data"), name) for name in ("config.txt", "data.txt")
    )
    if not os.path.exists(config):
        raise InputError(
            f"no config.txt was found at {config}. To solve a file without one, "
            "use `copsolver solve FILE`; `copsolver --help` lists the commands"
        )
    with naming_file(config):
        source = config_txt.parse(decode(read_bytes(config)), warn_about(config, notify))
    if isinstance(source, config_txt.Generated):
        instance, origin = generate(source.products, source.seed), config
    elif isinstance(source, config_txt.Predefined):
        instance, origin = predefined(source.products), config
    else:
        instance, origin = load_instance(data, options.totals, notify), data
    if options.totals:
        instance = instance.replace(**options.totals)
    solution, _, files = solve_and_render(instance, options, warn_about(origin, notify))
    targets = {
        os.path.join(home, *_RESULT_FOLDERS[name], name): chunks for name, chunks in files.items()
    }
    check_not_inputs(targets, [config, origin])
    write_results(targets, instance, options)
    return instance, solution, list(targets)


def _find_ignoring_case(folder: str, name: str) -> str:
    """Return the path of a file in the folder, in any case if the exact name is absent.

    A folder that was copied from Windows may hold Config.TXT.
    """
    names = os.listdir(folder) if os.path.isdir(folder) else []
    alike = sorted(other for other in names if other.lower() == name)
    return os.path.join(folder, alike[0] if alike and name not in alike else name)
