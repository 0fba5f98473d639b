"""Casal2's syntax, and what becomes of files that are odd or wrong."""

import random
import re

import pytest

import yearclass as yc
from tests.helpers.casal2_cases import FOLDERS, UNSEXED, changed, load_quietly, text_of
from yearclass.casal2 import read_burn_in, read_casal2
from yearclass.casal2.syntax import expand_values, remove_spaces
from yearclass.model import Assessment
from yearclass.program.translate import reporting_program


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1990 : 1992 1995:1994", "1990 1991 1992 1995 1994"),
        ("0.8*2 One * 2 1e+03*2", "0.8 0.8 One One 1e+03 1e+03"),
        ("male , female.east,west", "male.east male.west female.east female.west"),
        ("a + b * sex = male", "a+b * sex=male"),
        ("0.1,0.2 process[R].v{1:3}", "0.1 0.2 process[R].v{1:3}"),
    ],
)
def test_shorthand(text, values):
    assert expand_values(remove_spaces(text), "") == values.split()


def same_model(folder, name="two-sex"):
    one, other = (load_quietly(each).plain() | {"aliases": 0, "title": 0} for each in (folder, FOLDERS[name]))
    return one == other


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_from_windows(tmp_path, encoding):
    first, rest = text_of("two-sex").split("b0 50000")
    (tmp_path / "Parts").mkdir()
    files = {
        "CONFIG.csl2": f'{first}B0\t50000 /* two\nlines */\n!include "parts\\rest.csl2"',
        "Parts/Rest.csl2": '!include "last.csl2" # beside this file',
        "Parts/last.csl2": rest.replace("type biomass", "TYPE Biomass").replace("end_table\n\n@", "\n@"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding=encoding, newline="\r\n")
    assert same_model(tmp_path)


def test_older_spellings(tmp_path):
    table = re.search(r"table obs.*?end_table", text_of("tags").split("@observation CPUE")[1], re.S)[0]
    values = " ".join(row.split()[1] for row in table.splitlines()[1:-1])
    older = {
        "recruitment_multipliers": "ycs_values",
        "standardise_years 2010:2015": "standardise_ycs_years 2008:2013; ycs_years 2008:2015",
        "relative_m_by_age": "selectivities",
        "time_step_proportions 0.7": "time_step_ratio 0.7",
        "mortality_process": "mortality_instantaneous_process",
        "plus_group true": "length_plus t",
        "cv_last 0.08": "cv_last 0.08; casal_switch false",
        table: f"obs {values}\nerror_value 0.2",
    }
    assert same_model(changed(tmp_path, "tags", older), "tags")


def test_inline_blocks_have_addresses(tmp_path):
    inline = {
        "selectivities SurveySel\ncatch": "selectivities own=[type=logistic; a50=3; ato95=2]\ncatch",
        "selectivities Maturity": "selectivities One [type=logistic; a50=4; ato95=2]",
        "": "@estimate; parameter selectivity[SSB.one].a50; same selectivity[Survey.own].a50\n"
        "type uniform; lower_bound 1; upper_bound 9",
    }
    table = load_quietly(changed(tmp_path, "two-sex", inline)).parameters
    assert table.resolve("selectivity[SSB.one].a50") == ["maturity.female.a50"]
    assert table["selectivity.Survey.own.a50"].same_as == "maturity.female.a50"


def test_maturity_is_recognised(tmp_path):
    renamed = {"format sex": "format stage", "female": "mature", "male": "immature"}
    maturing = {
        "proportions 0.5 0.5": "proportions 1 0",
        "Recruitment Mortality": "Recruitment Ripen Mortality",
        "categories *\nselectivities Maturity": "categories mature\nselectivities One",
        "": "@process Ripen; type transition_category; from immature; to mature\n"
        "proportions 1; selectivities Maturity",
    }
    model = load_quietly(changed(tmp_path, "two-sex", UNSEXED | renamed | maturing))
    assert (model.partition.maturity, list(model.maturation)) == (("immature", "mature"), ["Ripen"])


@pytest.mark.parametrize("runs_away", [False, True])
def test_includes_cannot_loop_or_run_away(tmp_path, runs_away):
    for depth in range(30):
        (tmp_path / f"{depth}.csl2").write_text(f'!include "{depth + 1}.csl2"\n' * 2)
    (tmp_path / "30.csl2").write_text("" if runs_away else '!include "./7.csl2"')
    with pytest.raises(
        yc.InputError, match="line .: " + ("the includes pass" if runs_away else "7.csl2 would")
    ):
        yc.load(tmp_path / "0.csl2")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("two-sex", "steepness 0.8", "steapness 0.8", "steapness: is unknown.*did you mean 'steepness'"),
        ("two-sex", "steepness 0.8", "steepness 0.8; steepness 1", "given twice"),
        ("two-sex", "steepness 0.8", "steepness 8", "must be from 0.2 to 1"),
        ("two-sex", "@catchability", "@catchabilty", "did you mean 'catchability'"),
        ("two-sex", "1*24", "1*23", "needs 24 values, one for each year"),
        ("two-sex", "1*24", "1*999999999", "limit of"),
        ("two-sex", "q 0.3\n", "q 0.3 /*\n", "never closed"),
        ("two-sex", "selectivities Maturity", "selectivities maturity", "did you mean 'Maturity'"),
        ("two-sex", "type mortality_instantaneous", "type mortality_hybrid", "not supported"),
        ("two-sex", "ssb SSB\nage 1", "ssb SSB\nage 2", "other than min_age"),
        ("two-sex", "selectivity[TrawlSel].a50", "process[Recruitment].steepness", "outside its bounds"),
        ("two-sex", "catchability[Surveyq].q", "process[Recruitment].age", "cannot be estimated"),
        ("two-sex", "selectivity[TrawlSel].a50", "selectivity[SurveySel].a50", "already estimated"),
        ("two-sex", "years 2005 2009", "years 2006 2009", "2005 is not among the years"),
        ("two-sex", "categories male+female\nsel", "categories male female\nsel", "several groups"),
        ("two-sex", "sum_to_one false", "sum_to_one true", "sum_to_one false"),
        ("two-sex", "time_step penalty\nTrawl * TrawlSel 0.7 Summer CatchTaken", "time_step penalty biomass u\nTrawl * TrawlSel 0.7 Summer none T T", "both true"),  # noqa: E501
        ("tags", "Recruit Die Shed", "Die Recruit Shed", "listed together"),
        ("tags", "year 2012\n", "year 2013\n", "starts after the release"),
        ("tags", "tolerance 1e-3", "tolerance 1e-6", "sums to 0.9995"),
        ("tags", "length_bins 45 60 75;", "length_bins 45 61 75;", "61 is not among"),
        ("two-stocks", "stock=north; proportions 1 0", "north.bank; proportions 1", "must list north.reef"),
        ("two-stocks", "to north.reef south.shelf", "to north.reef north.reef", "categories of its own"),
        ("two-stocks", "south.shelf; to format=*.bank", "north.bank; to stock=north", "both ways"),
        ("two-stocks", "categories *+; min_age 2", "categories *; min_age 2", "males and females"),
    ],
)  # fmt: skip
def test_a_refusal_names_the_line_and_the_reason(tmp_path, name, old, new, message):
    with pytest.raises(yc.InputError, match=rf"config.csl2, line \d+: .*{message}"):
        load_quietly(changed(tmp_path, name, {old: new}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"": "@selectivity Spare; type constant; c 2"}, "left out: Spare"),
        ({"method_Trawl": "method_Troll"}, "projections will do without"),
        ({"base_weight_units tonnes": "base_weight_units kgs"}, "stay in kgs"),
        ({"year Trawl\n": "year Trawl\n2030 5\n"}, "not used: 2030"),
        (
            {"": "@selectivity Idle; type constant; c 2\n@estimate; parameter selectivity[Idle].c\n"
             "type uniform; lower_bound 1; upper_bound 3"},
            "stands alone",
        ),
    ],
)  # fmt: skip
def test_what_is_not_used_is_warned_of(tmp_path, changes, message):
    assert read_casal2(FOLDERS["two-sex"]).warnings == []
    warnings = read_casal2(changed(tmp_path, "two-sex", changes)).warnings
    assert any(re.search(rf"line \d+: .*{message}", warning) for warning in warnings)


def test_projection_settings_and_burn_in_come_across():
    assert yc.load(FOLDERS["two-sex"]).projection.plain() == {
        "catch": {"Trawl": 1500},
        "recruitment": {"method": "resample", "years": [2001, 2018], "redraw_from": 2019},
    }
    assert read_burn_in(FOLDERS["two-sex"]) == 100


ODD_WORDS = re.split(" ", "0 -1 1e308 1e-320 nan * *+ + : , . = [ ] {1} 1:9 0*0 none table @ t 99999999999 é")


def mutated(text, rng):
    between_lines = r"\n|;(?![^][]*\])"  # but not within an inline block
    lines = [line.split() for line in re.split(between_lines, text) if line.strip()]
    for _ in range(rng.choice([1, 1, 2, 4])):
        line, other = (
            rng.choice([each for each in lines if (each and not each[0].isdigit()) or rng.random() < 0.2]),
            rng.choice(lines),
        )
        position = rng.randrange(len(line) + 1)
        match rng.randrange(6):
            case 0:
                line.clear()
            case 1:
                lines.insert(rng.randrange(len(lines)), list(other))
            case 2:
                del line[position:]
            case 3:
                line[max(position, 1) : position + 1] = other[-1:]
            case 4:
                line[1:] = rng.choice([each for each in lines if each[:1] == line[:1]])[1:]
            case _:
                line[position : position + 1] = [rng.choice(ODD_WORDS)]
    return "\n".join(map(" ".join, lines))


def gives_a_model_or_a_clear_error(folder, name, seed):
    (folder / "config.csl2").write_text(mutated(text_of(name), random.Random(seed)), encoding="utf-8")
    try:
        imported = read_casal2(folder)
        reporting_program(imported.build(Assessment), [])
    except yc.InputError as error:
        assert "config.csl2" in (error.source or "") or error.key[:1] == ("penalty",), (seed, error)
        return False
    return True


@pytest.mark.parametrize("name", FOLDERS)
@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 1000), marks=pytest.mark.slow)])
def test_any_change_to_the_text_gives_a_model_or_a_clear_error(tmp_path, name, seeds):
    outcomes = {gives_a_model_or_a_clear_error(tmp_path, name, seed) for seed in seeds}
    assert outcomes == {True, False}
