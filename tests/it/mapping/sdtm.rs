//! Mapping into a dictionary's datasets, on `examples/mapping`.

use super::*;

fn example() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("examples/mapping", ".");
    scratch
}

fn map_example(scratch: &Scratch, format: &str) -> Run {
    scratch.run(&["map", "sdtm.toml", "raw", "--dictionary", "dictionary", "--to", format, "-o", "sdtm/"])
}

#[test]
fn the_example_fills_its_datasets() {
    let scratch = example();
    map_example(&scratch, "csv").exits(0);
    assert_eq!(
        written(&scratch, "sdtm/dm.csv")[..3],
        [
            "STUDYID,DOMAIN,USUBJID,SUBJID,RFSTDTC,RFICDTC,SITEID,BRTHDTC,SEX,COUNTRY",
            "ORX-110,DM,ORX-110-01-007,007,2026-01-19,2026-01-12,01,1984-03,F,GBR",
            "ORX-110,DM,ORX-110-01-012,012,2026-01-27,2026-01-19,01,1971-11-23,M,GBR",
        ]
    );
    assert_eq!(
        written(&scratch, "sdtm/ae.csv")[1..],
        [
            "ORX-110,AE,ORX-110-01-007,1,\"DIZZY, ON STANDING\",MODERATE,N,2026-01-19T14:30,2026-01-19,1",
            "ORX-110,AE,ORX-110-01-007,2,DRY MOUTH,MILD,N,2026-01-28,2026-02,10",
            "ORX-110,AE,ORX-110-01-012,1,SPRAINED ANKLE,SEVERE,Y,2026-01-24,,-3",
            "ORX-110,AE,ORX-110-02-003,1,ITCHY EYES,MILD,N,2026-02,,",
        ]
    );
    let vitals = written(&scratch, "sdtm/vs.csv");
    assert_eq!(vitals.len(), 21);
    assert_eq!(vitals[18], "ORX-110,VS,ORX-110-02-003,8,WEIGHT,Weight,148,LB,67.1,67.1,kg,2,WEEK 2,2026-02-23,15");
}

#[test]
fn the_example_passes_check_in_every_format() {
    for format in ["csv", "xpt", "json", "parquet"] {
        let scratch = example();
        assert!(!map_example(&scratch, format).exits(0).says("0 errors, 0 warnings").stderr.contains("warning"));
        scratch.run(&["check", "dictionary", "sdtm"]).exits(0).says("0 errors, 0 warnings");
    }
}

#[test]
fn blanks_around_cells_change_nothing() {
    let scratch = example();
    map_example(&scratch, "csv").exits(0);
    let clean = scratch.read("sdtm/vs.csv");
    scratch.write("raw/vitals.csv", scratch.read("raw/vitals.csv").replace(',', " , "));
    map_example(&scratch, "csv").exits(0);
    assert_eq!(scratch.read("sdtm/vs.csv"), clean);
}

#[test]
fn what_cannot_be_mapped_is_kept_for_the_checks_to_name() {
    let scratch = example();
    scratch.edit("raw/subjects.csv", "12-Jan-2026,UN-Mar-1984,Female", "31-Feb-2026,UN-Mar-1984,?");
    let report = scratch.json(&["map", "sdtm.toml", "raw", "--dictionary", "dictionary"]);
    let mut raised = crate::support::rules(&report);
    raised.sort_unstable();
    assert_eq!(raised, ["mapping-not-recoded", "mapping-unread-date", "not-in-codelist", "wrong-type"]);
    assert!(scratch.read("sdtm-DM.csv").contains(",31-Feb-2026,01,1984-03,?,"));
    map_example(&scratch, "csv").exits(1);
}

#[test]
fn what_does_not_fit_is_never_cut() {
    let cases = [
        (
            "raw/events.csv",
            "Dry mouth",
            &*"é".repeat(31),
            "AE.AETERM has text longer than 60 bytes (1 row, from row 2)",
        ),
        ("raw/vitals.csv", ",118,", ",high,", "VS.VSSTRESN has a value that is not a number"),
        ("visits.csv", "W2,2", "W2,2.5", "VS.VISITNUM has a value that is not a whole number (7 rows"),
    ];
    for (file, old, new, said) in cases {
        for format in ["xpt", "json"] {
            let scratch = example();
            scratch.edit(file, old, new);
            map_example(&scratch, format).exits(2).says(said);
            assert!(!scratch.path("sdtm").exists());
        }
    }
    let scratch = example();
    scratch.edit("dictionary/datasets/vs.toml", "Visit Name", &"x".repeat(41));
    map_example(&scratch, "xpt").exits(2).says("cannot hold the label of VS.VISIT");
}

#[test]
fn tables_and_attributes_must_be_the_dictionary_s() {
    let scratch = example();
    scratch.edit("sdtm.toml", "AESER =", "AESERR =");
    scratch.edit("sdtm.toml", "output = false", "");
    map_example(&scratch, "csv").exits(2).says("did you mean `AESER`?").says("no dataset `first_dose`");
}

#[test]
fn helpers_are_not_written_and_blinded_values_are_not_quoted() {
    let scratch = example();
    scratch.edit("sdtm.toml", "SEX = { field = \"Gender\",", "_sex.field = 'Gender'\nSEX = { attribute = '_sex',");
    scratch.edit("dictionary/datasets/dm.toml", "codelist = \"SEX\"", "codelist = 'SEX'\ndmw.masking_value = 'U'");
    scratch.edit("raw/subjects.csv", "female", "Q");
    let run = map_example(&scratch, "csv").exits(1).says("mapping-not-recoded");
    assert!(!run.output().contains("`Q`"));
    assert!(written(&scratch, "sdtm/dm.csv")[1].ends_with(",F,GBR"));
}

#[test]
fn a_lookup_says_when_it_finds_none_or_several() {
    let scratch = example();
    scratch.edit("visits.csv", "W2,", "W3,");
    map_example(&scratch, "csv").says("the lookup of `VISITNUM` finds no row for some keys (2 rows");
    scratch.edit("visits.csv", "W3,", "SCR,");
    map_example(&scratch, "csv").exits(2).says("has several values for one key");
}

#[test]
fn study_days_of_a_group_come_from_its_merged_row() {
    let spec =
        "tables.t.groupBy = 'id'\n[t]\nid.field = 'id'\nRFSTDTC.field = 'a'\nday.studyDay = 'seen'\nseen.field = 'b'";
    let scratch = mapping(spec, "id,a,b\nP,2026-03-01,\nP,,2026-03-05\n");
    assert_eq!(lines(&scratch), ["RFSTDTC,day,id,seen", "2026-03-01,5,P,2026-03-05"]);
}

#[test]
fn text_and_numbers_can_be_shaped() {
    let joined = "{ combinedType = 'join', separator = '/', fields = [{ field = 'a' }, { field = 'b' }] }";
    assert_eq!(values(joined, &["x,01", "x,"]), ["x/01", ""]);
    assert_eq!(values(r"{ field = 'a', extract = '-(\w+)', case = 'upper' }", &["7-straße,", "7,"]), ["STRASSE", ""]);
    assert_eq!(values("{ field = 'a', round = 2 }", &["2.675,", "-0.125,", "<1,"]), ["2.68", "-0.13", "<1"]);
}

#[test]
fn numeric_dates_lists_and_booleans_take_the_dictionary_s_form() {
    let variables = r#"name = "T"
        variables = [
          { name = "DAY", type = "integer", format = "DATE9." },
          { name = "SIGNS", type = "text", delimiter = "|" },
          { name = "DONE", type = "boolean" },
        ]"#;
    let rules = r#"DAY = { field = "a", source_date = "%d%b%Y" }
        SIGNS = { combinedType = "list", fields = [{ fieldPattern = "b" }] }
        DONE = { field = "a", apply.function = "isNotNull" }"#;
    let scratch = one_to_one(rules, "a,b1,b2,b3\n02JAN1960,01,,x\n");
    scratch.write("d/definec.toml", "format = 1\n[dictionary]\nname = 'T'");
    scratch.write("d/datasets/t.toml", variables);
    for format in ["csv", "xpt", "json", "parquet"] {
        map(&scratch, &["--dictionary", "d", "--to", format]).exits(0).says("0 errors");
    }
    assert!(scratch.read("out-t.json").contains(r#"[1,"01|x",true]"#));
}
