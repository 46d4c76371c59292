//! Writing and reading Oracle's metadata files.

use super::*;

/// Builds one table, T, of these variables, with `head` before them. Gives the report and the file's lines.
fn table(head: &str, variables: &[&str]) -> (Value, String) {
    let variable = |keys: &&str| {
        let (name, keys) = keys.split_once(' ').unwrap_or((keys, ""));
        let sized = if keys.contains("type = ") { "" } else { "type = 'text'\nlength = 8" };
        format!("[[variables]]\nname = '{name}'\n{sized}\n{}\n", keys.replace("; ", "\n"))
    };
    let (settings, head) = head.split_once("---").unwrap_or(("", head));
    let name = if head.contains("name = 'IS'") { "" } else { "name = 'TX'" };
    let dataset = format!("{name}\n{head}\n{}", variables.iter().map(variable).collect::<String>());
    let lists = "[A]\nterms = ['x|y', 'z']\n[B]\nterms = ['[1]']\n[U]\nnci = 'C66770'";
    let scratch = Scratch::with_dictionary(&[("datasets/t.toml", &dataset), ("codelists.toml", lists)]);
    scratch.write("d/definec.toml", scratch.read("d/definec.toml") + "[terminology]\nSDTM = '2025-03-28'\n" + settings);
    let report = scratch.json(&["build", "d", "-o", "out", "--emit", "mdd", "--allow-errors"]);
    assert!(scratch.path("out").exists(), "{report:#}");
    (report, unzipped(&scratch.path("out/mdd.zip")).into_values().collect())
}

#[test]
fn every_attribute_and_constraint_can_be_stated() {
    let scratch = copy_of(EVERYTHING);
    scratch.run(&["build", "d", "-o", "out", "--emit", "mdd"]).exits(0);
    let files = unzipped(&scratch.path("out/mdd.zip"));
    assert_holds(
        &files["Subjects.mdd"],
        &[
            "lsh_delimiter = ^\r\nlsh_table=Subjects^All subjects^SUBJECTS_T^SUBJ^Subjects^UOW^NO^YES^BLINDED^ADAM^NO^YES^SUBJECT^sl^COLUMN^\r\n",
            "\r\nAge^NUMBER^5^0^AGE_Y^AGE_Y^5.^Age in years^Years^YES^18^^^years^CELL^99^(AGE > 89)\r\n",
            "\r\nRANDDT^DATE^^^RANDDT^RANDDT^^^Date of Randomisation^YES^^YYYY-MM-DD^",
            "^COLUMN^'hidden'^\r\n",
            "CONSTRAINT^pk_subjects^The subject^PRIMARYKEY^YES^YES^[USUBJID]\r\n",
            "^UNIQUE^^^[USUBJID^SEX]\r\n",
            "^NONUNIQUE^^^[Age]\r\n",
            "^BITMAP^^^[SEX]\r\n",
            "^CHECK^^^[Age]^{18^19}\r\n",
        ],
    );
    assert_holds(&files["ADLB.mdd"], &["~YES~BLINDED~", "~ROW~(PARAMCD IN ('ALT', 'AST'))\r\n"]);
}

#[test]
fn the_primary_key_is_the_best_that_good_data_fits() {
    let (subject, sequence) = ("USUBJID core = 'Req'", "TXSEQ core = 'Req'");
    assert_holds(&table("keys = ['USUBJID']", &[subject, sequence]).1, &["PRIMARYKEY|NO|NO|[USUBJID]"]);
    assert_holds(&table("keys = ['USUBJID', 'A']", &[subject, sequence, "A"]).1, &["PRIMARYKEY|NO|NO|[USUBJID|TXSEQ]"]);
    let (report, lines) = table("keys = ['USUBJID', 'A']", &[subject, "A"]);
    assert_holds(&lines, &["PRIMARYKEY|YES|NO|[USUBJID]"]);
    assert_eq!(found(&report, "weak-primary-key").len(), 1);
}

#[test]
fn defaults_never_round_cut_or_refuse_good_values() {
    let variables = [
        "F type = 'float'; length = 4; significant_digits = 1",
        "D type = 'date'",
        "U codelist = 'U'",
        "O codelist = 'A'; binding = 'optional'",
        "B codelist = 'B'",
    ];
    let (report, lines) = table("", &variables);
    assert_holds(&lines, &["\nF|NUMBER|||F|", "\nD|VARCHAR2|64|"]);
    assert!(!lines.contains("CHECK"), "{lines}");
    assert_eq!(found(&report, "unenforced-codelist")[0]["variable"], "B");
}

#[test]
fn the_delimiter_is_one_that_no_field_holds() {
    assert_holds(&table("label = \"a~b\\nc\"", &["A codelist = 'A'"]).1, &["lsh_delimiter = ^", "^a~b c^", "{x|y^z}"]);
    let (report, lines) = table("dmw.delimiter = '|'", &["A codelist = 'A'"]);
    assert_holds(found(&report, "bad-dmw-setting")[0]["message"].as_str().unwrap(), &["the constraint on A", "`|`"]);
    assert_holds(&lines, &["{x|y~z}"]);
}

#[test]
fn names_follow_oracles_rules_and_are_never_cut() {
    let (report, lines) = table("name = 'IS'", &["LEVEL", &"N".repeat(31), "a", "A", "CONSTRAINT"]);
    assert_holds(&lines, &["lsh_table=IS||IS_|", "\nLEVEL|VARCHAR2|8||LEVEL_|"]);
    assert_eq!((found(&report, "reserved-oracle-name").len(), found(&report, "bad-oracle-name").len()), (2, 3));
}

#[test]
fn blinding_that_cannot_be_written_blinds_the_whole_table() {
    let masked = "A dmw.masking_level = 'COLUMN'";
    for (head, variable) in [
        ("dmw.blinding_type = 'ROW'", "A"),
        ("dmw.blinding_type = 'COLUMN'", "A"),
        ("dmw.blinding_criteria = '(1 = 1)'", masked),
        ("dmw.blinding_flag = false", masked),
        ("dmw.blinding_status = 'NOT APPLICABLE'", masked),
        ("", "A dmw.masking_level = 'CELL'"),
    ] {
        let (report, lines) = table(head, &[variable]);
        assert!(!found(&report, "bad-blinding").is_empty(), "{head} {variable}");
        assert_holds(&lines, &["|YES|BLINDED|", "|TABLE|"]);
    }
    let (report, lines) = table("[dmw]\ndialect = 'LSH'---", &[masked]);
    assert_eq!(found(&report, "bad-blinding").len(), 1);
    assert_holds(&lines, &["|YES|BLINDED|"]);
}

#[test]
fn lsh_has_fewer_fields_and_no_key_flags() {
    let (_, lines) = table("[dmw]\ndialect = 'LSH'---keys = ['USUBJID']", &["USUBJID core = 'Req'"]);
    let expected = "lsh_delimiter = |\r\nlsh_table=TX||TX|TX||Staging with Audit|YES|NO||Target|YES|NO|\r\n\
        USUBJID|VARCHAR2|8||USUBJID|USUBJID|$8.|||NO||\r\nCONSTRAINT|PK_TX||PRIMARYKEY|NO|NO|[USUBJID]\r\n";
    assert_eq!(lines, expected);
    let flagged = "[dmw]\ndialect = 'LSH'---dmw.constraints = [{ type = 'PRIMARYKEY', columns = ['A'], allow_duplicates = true }]";
    assert_eq!(found(&table(flagged, &["A"]).0, "bad-dmw-setting").len(), 1);
}

#[test]
fn doubtful_settings_win_with_a_warning() {
    let (report, lines) = table("dmw.process_type = 'UOW'", &["A dmw = { length = 2, nullable = false }"]);
    assert_holds(&lines, &["|UOW|", "\nA|VARCHAR2|2|"]);
    assert_eq!(found(&report, "doubtful-dmw-setting").len(), 3);
}

#[test]
fn wide_tables_draw_a_warning_at_oracles_limits() {
    for (head, first, most) in
        [("", "A", 370), ("[dmw]\nmodel = 'InForm'---", "A", 339), ("", "A dmw.masking_level = 'COLUMN'", 260)]
    {
        let names: Vec<String> = (0..most).map(|number| format!("V{number}")).collect();
        let variables: Vec<&str> = [first].into_iter().chain(names.iter().map(String::as_str)).collect();
        assert_eq!(found(&table(head, &variables[..most]).0, "too-many-columns").len(), 0);
        assert_eq!(found(&table(head, &variables).0, "too-many-columns").len(), 1);
    }
}

#[test]
fn reads_the_variations_of_real_files_and_keeps_every_attribute() {
    let scratch = Scratch::new();
    scratch.copy("tests/fixtures/dose.mdd", "dose.mdd");
    assert_eq!(found(&scratch.json(&["import", "dose.mdd", "-o", "d"]), "unusual-mdd").len(), 2);
    assert_holds(&scratch.read("d/codelists.toml"), &["terms = [\"ORAL\", \"IV\"]"]);
    scratch.run(&["build", "d", "-o", "out", "--emit", "mdd"]).exits(0);
    let expected = [
        "lsh_delimiter = |",
        "lsh_table=DOSE|Doses given|DOSE_T|DOSE|Doses|Staging with Audit|YES|YES|BLINDED|RAW|NO|NO||dz|COLUMN|",
        "SUBJECT|VARCHAR2|12||SUBJECT|SUBJECT|$12.||Subject|NO|||USUBJID||||",
        "LEVEL|NUMBER|4|1|DOSE_LEVEL|LEVEL|4.1|The \"planned\" dose|Level|YES|0|||lv|CELL|999|(SUBJECT <> 'X')",
        "GIVEN|DATE|||GIVEN|GIVEN|datetime.||Given|YES||MM/DD/YY HH24:MI:SS|||||",
        "ROUTE|VARCHAR2|4||ROUTE|ROUTE||||YES|||||||",
        "CONSTRAINT|pk_dose|The key|PRIMARYKEY|NO|YES|[SUBJECT]",
        "CONSTRAINT|uk||UNIQUE|||[GIVEN]",
        "CONSTRAINT|ix||NONUNIQUE|||[SUBJECT|LEVEL]",
        "CONSTRAINT|bx||BITMAP|||[ROUTE]",
        "CONSTRAINT|ck|Routes|CHECK|||[ROUTE]|{ORAL|IV}",
    ];
    assert_eq!(unzipped(&scratch.path("out/mdd.zip"))["DOSE.mdd"].lines().collect::<Vec<_>>(), expected);
}

#[test]
fn a_line_that_would_be_misread_stops_the_import() {
    for (line, said) in [
        ("A,NUMBER,,,5,A,A", "shifted"),
        ("A|NUMBER", "no data type"),
        ("A,NUMBR", "did you mean `NUMBER`?"),
        ("A,NUMBER,,,,,,,,,,,,,,,,x", "more than 17 fields"),
        ("CONSTRAINT,c,,CHECK,,,[B]", "cannot be read"),
    ] {
        let scratch = Scratch::new();
        scratch.write("t.mdd", format!("B,DATE\n{line}\n"));
        scratch.run(&["import", "t.mdd", "-o", "d"]).exits(1).says("t.mdd:2:").says(said);
    }
}

#[test]
fn slips_in_criteria_draw_a_warning() {
    let doubt = |criteria: &str| {
        let (report, _) = table(&format!("[dmw]\nblinding_criteria = \"{criteria}\""), &["ARM codelist = 'A'", "SITE"]);
        found(&report, "doubtful-criteria").first().map(|finding| finding["message"].as_str().unwrap().to_owned())
    };
    for (criteria, problem) in [
        ("(ARMM = 'z')", "`ARMM`, which is not a column"),
        ("(ARM = z)", "`z`, which is not a column"),
        ("ARM EQ 'z'", "`EQ`"),
        ("(ARM = 'z'", "unpaired bracket"),
        ("(ARM = 'z)", "unpaired quote"),
        ("(ARM = ‘z’)", "curly"),
        ("(arm = 'Z')", "`Z`, which is not in codelist A"),
        ("ARM IN ('z', 'w')", "`w`, which is not in codelist A"),
    ] {
        assert_holds(&doubt(criteria).unwrap_or_default(), &[problem]);
    }
    for sound in ["(ARM = 'z')", "upper(SITE) LIKE 'O''(%' AND ARM IS NOT NULL", "SITE IN (SELECT ID FROM OPEN_SITES)"]
    {
        assert_eq!(doubt(sound), None, "{sound}");
    }
}

#[test]
fn a_mask_of_words_on_a_number_draws_a_warning() {
    let (report, _) = table("", &["DOSE type = 'integer'; dmw = { masking_level = 'COLUMN', masking_value = 'X' }"]);
    assert_holds(found(&report, "doubtful-dmw-setting")[0]["message"].as_str().unwrap(), &["is not a number"]);
}
