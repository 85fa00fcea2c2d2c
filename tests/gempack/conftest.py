import pytest

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.gempack.command_files import read_command_file
from orani_pyomo.simulation.shocks import read_shocks

FIRST_LINE = "auxiliary files = oranig; file basedata = small.har;"
SHORT_RUN = (
    "exogenous a1cap a1lab_o a1lnd a1prim a1tot a2tot a3_s q x3tot x1cap x1lnd capslack realwage "
    "f1oct finv1 x2tot_i f5 x5tot delx6 phi pf0cif f4p f4q f4p_ntrad f4q_ntrad t0imp delPTXRATE "
    "f0tax_s f1tax_csi f2tax_csi f3tax_cs f4tax_trad f4tax_ntrad f5tax_cs; rest endogenous;"
)


class Desk:
    """A folder with a small database, of commodities C1 to C4 and industries I1 to I3."""

    def __init__(self, folder):
        self.folder, self.file, self.short_run = folder, folder / "sim.cmf", SHORT_RUN
        orani.save_database(generate(4, 3, 1, 2, seed=1, density=1), folder / "small.har")
        self.model = orani.build_model(folder / "small.har", "orani-g")

    def write(self, text="", first=FIRST_LINE, closure=SHORT_RUN):
        """The closure is line 2, and `text` starts on line 3."""
        self.file.write_text(f"{first}\n{closure}\n{text}\n", encoding="utf-8")
        return self.file

    def scenario(self, *text, **parts):
        return read_command_file(self.write(*text, **parts))

    def experiment(self, *text, **parts):
        return self.scenario(*text, **parts).experiment(self.model)

    def shocks(self, text):
        """Each shocked variable's array, as a simulation would apply it."""
        closure, shocks, *_ = self.experiment(text)
        return read_shocks(shocks, *closure.resolve(self.model)).shown

    def error(self, *text, **parts):
        with pytest.raises(orani.InputError) as caught:
            self.experiment(*text, **parts)
        return str(caught.value)


@pytest.fixture(scope="session")
def desk(tmp_path_factory):
    return Desk(tmp_path_factory.mktemp("commands"))
