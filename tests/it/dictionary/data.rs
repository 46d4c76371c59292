//! Drafting a dictionary from data, and fitting a submission to it.

use super::*;

fn with_data() -> Scratch {
    let scratch = copy_of(STUDY);
    scratch.copy("examples/data", "data");
    scratch
}

#[test]
fn a_draft_marks_its_guesses_and_its_own_data_passes_it() {
    let scratch = with_data();
    scratch.run(&["import", "data", "-o", "draft"]).exits(0).says("this is a draft");
    scratch.run(&["check", "draft", "data"]).exits(0);
    assert_holds(
        &scratch.read("draft/datasets/dm.toml"),
        &[
            "keys = [\"STUDYID\", \"USUBJID\"]\nnotes = \"Guess: the keys",
            "name = \"SITEID\"\ntype = \"text\"\nlength = 2",
            "name = \"AGE\"\ntype = \"integer\"\nlength = 2\nnotes = \"Guess: the type and the length.\"",
            "name = \"RFSTDTC\"\ntype = \"datetime\"",
        ],
    );
    assert_holds(
        &scratch.read("draft/datasets/vs.toml"),
        &["where = \"VSTESTCD EQ WEIGHT\"\ntype = \"float\"\nlength = 4\nsignificant_digits = 1"],
    );
    assert_holds(
        &scratch.read("draft/datasets/suppae.toml"),
        &["where = \"QNAM EQ AEAURA\"\nlabel = \"Preceded by Aura\""],
    );
    assert_holds(
        &scratch.read("draft/codelists.toml"),
        &["[LBSPEC]\nnotes = \"Guess:", "terms = [\"SERUM\", \"URINE\"]"],
    );
}

#[test]
fn define_xml_follows_the_data_and_the_other_outputs_follow_the_plan() {
    let scratch = with_data();
    std::fs::remove_file(scratch.path("data/ex.csv")).unwrap();
    scratch.write(
        "data/vs.csv",
        "STUDYID,DOMAIN,USUBJID,VSSEQ,VSTESTCD,VSORRES,VSORRESU,VISITNUM,EXTRA\nS,VS,1,1,WEIGHT,70,,1,x\n",
    );
    let report = scratch.json(&["build", "d", "-o", "out", "--data", "data"]);
    assert_eq!((found(&report, "data-disagrees").len(), found(&report, "fitted-to-data").len()), (3, 4), "{report:#}");
    let xml = scratch.read("out/define.xml");
    let line = |start: &str| xml.lines().find(|line| line.contains(start)).unwrap();
    for empty in [
        "<ItemGroupDef OID=\"IG.EX\"",
        "<ItemRef ItemOID=\"IT.VS.VSORRESU\"",
        "<ItemRef ItemOID=\"IT.VS.VSORRES.SYSBP.DIABP\"",
    ] {
        assert_holds(line(empty), &["def:HasNoData=\"Yes\""]);
    }
    assert!(!line("<ItemRef ItemOID=\"IT.VS.VSORRES.WEIGHT\"").contains("HasNoData"));
    assert!(!xml.contains("GENDER") && !xml.contains("ex.xpt"));
    assert_holds(&xml, &["xlink:href=\"dm.csv\"", "CodedValue=\"RECOVERED/RESOLVED WITH SEQUELAE\""]);
    assert_holds(&unzipped(&scratch.path("out/mdd.zip"))["DM.mdd"], &["GENDER"]);
}

#[test]
fn a_whole_list_is_cut_only_on_request_and_never_by_blinded_values() {
    let scratch = with_data();
    let build = |more: &[&str]| {
        scratch.run(&[&["build", "d", "-o", "out", "--data", "data", "--used-terms-only"], more].concat()).exits(0);
        scratch.read("out/define.xml").contains("WITH SEQUELAE")
    };
    assert!(!build(&[]));
    assert_holds(&unzipped(&scratch.path("out/mdd.zip"))["AE.mdd"], &["WITH SEQUELAE"]);
    scratch.edit("d/datasets/ae.toml", "codelist = \"OUT\"", "codelist = \"OUT\"\ndmw.masking_level = \"COLUMN\"");
    assert!(build(&[]) && !build(&["--unblind"]));
}

#[test]
fn a_file_that_stores_a_variable_otherwise_draws_a_warning() {
    let variables =
        "name = 'T'\nvariables = [{ name = 'A', type = 'text', length = 2 }, { name = 'B', type = 'integer' }]";
    let scratch = Scratch::with_dictionary(&[("datasets/t.toml", variables)]);
    let column =
        |name| serde_json::json!({"itemOID": name, "name": name, "label": name, "dataType": "string", "length": 9});
    let data = serde_json::json!({"datasetJSONVersion": "1.1.0", "name": "T", "records": 1, "columns": [column("A"), column("B")], "rows": [["a", "1"]]});
    scratch.write("data/t.json", data.to_string());
    scratch.run(&["build", "d", "-o", "out", "--data", "data"]).says("stores A 9 wide (its length is 2) and B as text");
}
