//! ADTL's rules and tables give adtl's values.

use super::*;

#[test]
fn cells_are_cast_and_spelt_as_in_python() {
    let rows = ["010,", "2.50,", "3e20,", "word,", ",x", "98765432109876543210,"];
    assert_eq!(values("{ field = 'a' }", &rows), ["10", "2.5", "3e+20", "word", "", "98765432109876543210"]);
}

#[test]
fn value_maps() {
    let rows = ["Y,", " y ,", "Maybe,"];
    assert_eq!(values("{ field = 'a', values = { Y = true } }", &rows), ["True", "", ""]);
    let lenient = "{ field = 'a', values = { Y = true }, caseInsensitive = true, ignoreMissingKey = true }";
    assert_eq!(values(lenient, &rows), ["True", "True", "Maybe"]);
    let list = "{ field = 'a', type = 'enum_list', values = { x = '01' } }";
    assert_eq!(values(list, &["\"[x, z]\","]), ["['01', None]"]);
}

#[test]
fn conditions() {
    let rows = ["p,3", "q,3.5", "r,", "s,none"];
    let kept = |condition: &str| values(&format!("{{ field = 'a', if = {condition} }}"), &rows).concat();
    assert_eq!(kept("{ b = { '<' = 4 } }"), "p");
    assert_eq!(kept("{ b = { '<' = 4.0 } }"), "pq");
    assert_eq!(kept("{ b = true }"), "pqs");
    assert_eq!(kept("{ b = { '=~' = '(?!3)N' } }"), "s");
    assert_eq!(kept("{ all = [{ not = { a = 'p' } }, { any = [{ b = '' }, { b = '3.5' }] }] }"), "qr");
}

#[test]
fn combinations() {
    let combined = |kind: &str, more: &str| {
        let rule = format!("{{ combinedType = '{kind}', fields = [{{ fieldPattern = '[ab]' }}]{more} }}");
        values(&rule, &["10,9", "0,", "2,2.0"]).join(" | ")
    };
    assert_eq!(combined("any", ""), "True | False | True");
    assert_eq!(combined("all", ""), "True | False | True");
    assert_eq!(combined("min", ""), "9 | 0 | 2");
    assert_eq!(combined("max", ""), "10 | 0 | 2");
    assert_eq!(combined("firstNonNull", ""), "10 | 0 | 2");
    assert_eq!(combined("list", ""), "[10, 9] | [0, None] | [2, 2.0]");
    assert_eq!(combined("set", ", excludeWhen = 'false-like'"), "[9, 10] |  | [2]");
    assert_eq!(combined("list", ", excludeWhen = [9, 2]"), "[10] | [0, None] | ");
}

#[test]
fn units_and_dates() {
    let age = "{ field = 'a', source_unit = { field = 'b', values = { m = 'months' } }, unit = 'years' }";
    assert_eq!(values(age, &["30,m", "4,?"]), ["2.5", "4.0"]);
    let date = "{ field = 'a', source_date = { field = 'b' }, date = '%d %B' }";
    assert_eq!(values(date, &["4.7.21,%d.%m.%y", "4.7.21,%m.%d.%y", "soon,%d"]), ["04 July", "07 April", ""]);
}

#[test]
fn built_in_functions() {
    let cases = [
        ("isNotNull", "", ",x", "False"),
        ("textIfNotNull", "'$b'", "x,seen", "seen"),
        (
            "wordSubstituteSet",
            "['itch(y|ing)', 'pruritus'], ['ache', 'pain']",
            "Itchy; an ache,",
            "['pain', 'pruritus']",
        ),
        ("getFloat", "',', '.'", "\"ca. 1.200,5\",", "1200.5"),
        ("Percentage", "", "0.25,", "25.0"),
        ("yearsElapsed", "'$b', 2025, '%d/%m/%y'", "01/03/52,1956-03-01", "4.0"),
        ("durationDays", "'$b'", "2024-02-28,2024-03-01", "2"),
        ("startDate", "'$b'", "2024-03-01,0.5", "2024-02-29"),
        ("endDate", "10, '%d.%m.%Y'", "25.12.2023,", "2024-01-04"),
        ("makeDate", "'$b', 29", "2024,2", "2024-02-29"),
        ("makeDateTime", "'$b', '%Y-%m-%d', 'Europe/Berlin'", "2024-10-27,2:30", "2024-10-27T02:30:00+02:00"),
        ("makeDateTimeFromSeconds", "'$b', '%Y-%m-%d', 'America/Lima'", "2024-01-05,3725", "2024-01-05T01:02:00-05:00"),
        ("correctOldDate", "2025, '%d/%m/%y'", "09/08/47,", "1947-08-09"),
        ("splitDate", "'month', 2025", "2024-11-03,", "11"),
        ("startYear", "['', '$b'], 2025", "40.9,2024-06-01", "1984"),
        ("startMonth", "'$b', 2025, '%Y', 'months', [3, 31]", "1,2024", "2"),
    ];
    for (function, params, row, expected) in cases {
        let rule = format!("{{ field = 'a', apply = {{ function = '{function}', params = [{params}] }} }}");
        assert_eq!(values(&rule, &[row]), [expected], "{function}");
    }
}

#[test]
fn hashes_and_ids_are_those_of_adtl() {
    let hash = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad";
    assert_eq!(values("{ field = 'a', sensitive = true }", &["abc,", ",x"]), [hash, ""]);
    let scratch = mapping(
        r#"tables.t = { kind = "oneToMany", discriminator = "id" }
           defs.ids.id.generate = { type = "uuid5", values = ["a", "b"] }
           defs.ids.at.generate = { type = "datetime" }
           [[t]]
           ref = "ids"
           if.a = "K""#,
        "a,b\nK,\n",
    );
    assert_eq!(lines(&scratch), ["at,id,if", "2026-01-01T00:00:00+00:00,e9f15dca-c21f-5cce-a93a-7bca2619f60b,"]);
}

#[test]
fn groups_keep_the_last_value_or_combine() {
    let rules = "[t]\nid.field = 'id'\nlast.field = 'v'\nall = { combinedType = 'list', fields = [{ field = 'v' }] }";
    let grouped = |aggregation: &str| {
        let header = format!("tables.t = {{ kind = 'groupBy', groupBy = 'id', aggregation = '{aggregation}' }}\n");
        lines(&mapping(&(header + rules), "id,v\nB,x\nA,y\nB,z\nB,\n"))
    };
    assert_eq!(grouped("lastNotNull"), ["all,id,last", "[None],B,z", "['y'],A,y"]);
    assert_eq!(grouped("applyCombinedType"), ["all,id,last", "\"['x', 'z', None]\",B,z", "['y'],A,y"]);
}

#[test]
fn blocks_repeat_and_need_data() {
    let scratch = mapping(
        r#"skipFieldPattern = "day_"
           emptyFields = "-"
           tables.t = { kind = "oneToMany", common = { who = { field = "id" } } }
           tables.about = { kind = "constant" }
           [about]
           edition = "01"
           [[t]]
           name = "pain {n}"
           value = { field = "day_{n:02d}" }
           for.n.range = [1, 3]"#,
        "id,day_01,day_02\nA,4,-\nB,,0\n",
    );
    assert_eq!(lines(&scratch), ["who,name,value", "A,pain 1,4", "B,pain 2,0"]);
    assert_eq!(written(&scratch, "out-about.csv"), ["edition", "01"]);
}

#[test]
fn later_definitions_win_and_own_keys_win_over_them() {
    let scratch = mapping(
        r#"include-def = ["near.toml"]
           tables.t = {}
           defs = { code = { field = "a", values = { 1 = "own" } }, kept = { ref = "code" } }
           [t]
           x = { ref = "kept" }
           y = { ref = "code", field = "b" }"#,
        "a,b\n1,2\n",
    );
    scratch.write("near.toml", "code = { field = 'a', values = { 1 = 'near', 2 = 'two' } }");
    scratch.write("far.json", r#"{"code": {"field": "a", "values": {"1": "far"}}}"#);
    assert_eq!(lines(&scratch), ["x,y", "near,two"]);
    map(&scratch, &["--include-def", "far.json"]).exits(0);
    assert_eq!(written(&scratch, "out-t.csv"), ["x,y", "far,"]);
}

#[test]
fn unmatched_values_can_be_returned() {
    let rules = r#"returnUnmatched = true
        tables.t = {}
        [t]
        w = { field = "a", values = { 1 = 1 } }
        x = { field = "a", source_date = "%Y" }
        y = { field = "a", source_unit = "g", unit = "kg" }
        z = { field = "a", apply = { function = "makeDate", params = [1, 1] } }"#;
    let scratch = mapping(rules, "a\nn/k\n");
    assert_eq!(lines(&scratch), ["w,x,y,z", "n/k,n/k,n/k,n/k"]);
    map(&scratch, &["--parquet"]).exits(2).says("`returnUnmatched` mixes them");
}

#[test]
fn the_mapping_in_the_manual_runs() {
    let scratch = mapping("", "patient,seen,pounds,cough_1,cough_2\nP1,03/04/2026,100,1,\n");
    let manual = include_str!("../../../docs/mapping.md");
    scratch.write("spec.toml", manual.split("```toml").nth(1).unwrap().split("```").next().unwrap());
    assert!(!map(&scratch, &[]).exits(0).stderr.contains("warning"));
    assert_eq!(written(&scratch, "clinic-subject.csv"), ["entry_date,id,weight", "2026-04-03,P1,45.359237"]);
    assert_eq!(written(&scratch, "clinic-symptom.csv"), ["id,is_present,name", "P1,True,cough on day 1"]);
}
