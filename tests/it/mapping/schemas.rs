//! Types and validation by JSON Schema.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use super::*;

fn with_schema(table: &str, rules: &str, schema: &Value, source: &str) -> Scratch {
    let scratch = mapping(&format!("tables.t = {{ schema = 'schema.json', {table} }}\n{rules}"), source);
    scratch.write("schema.json", schema.to_string());
    scratch
}

#[test]
fn rows_are_typed_judged_and_counted() {
    let schema = json!({
        "required": ["id", "site"],
        "properties": {"id": {"type": "string"}, "age": {"type": "integer", "maximum": 99}, "arm": {"default": "none"}},
    });
    let rules = "[t]\nid.field = 'a'\nage.field = 'b'";
    let scratch = with_schema("optional-fields = ['site']", rules, &schema, "a,b\n01,2.5\n02,120\n,3\n04,101\n");
    let run = map(&scratch, &[]).exits(0).says("|t             \t|1\t|4\t|25.000000% |\n");
    run.says("## t\n\n* 2: age must be at most 99\n* 1: the row must have id\n");
    assert_eq!(
        written(&scratch, "out-t.csv")[..3],
        ["adtl_valid,adtl_error,age,arm,id", "True,,2,none,01", "False,age must be at most 99,120,,02"]
    );

    assert_eq!(map(&scratch, &["--save-report", "report.json"]).exits(0).stdout, "");
    let expected = json!({
        "encoding": "utf-8-sig", "file": "source.csv", "include_defs": [], "parser": "spec.toml",
        "total": {"t": 4}, "total_valid": {"t": 1},
        "validation_errors": {"t": {"age must be at most 99": 2, "the row must have id": 1}},
    });
    assert_eq!(serde_json::from_str::<Value>(&scratch.read("report.json")).unwrap(), expected);
}

#[test]
fn the_discriminator_picks_a_branch_and_its_data_attribute() {
    let schema = json!({
        "properties": {"test": {}, "score": {}, "seen": {}},
        "oneOf": [{"required": ["score"], "properties": {"test": {"const": "pain"}, "score": {"minimum": 0}}}],
    });
    let block = |test| format!("[[t]]\ntest = '{test}'\nscore.field = 'a'\nseen.field = 'b'\n");
    let scratch = with_schema("discriminator = 'test'", &(block("pain") + &block("mood")), &schema, "a,b\n,x\n-1,y\n");
    assert_eq!(
        lines(&scratch)[1..],
        ["False,score must be at least 0,-1,y,pain", "False,no branch of the schema is for test = mood,-1,y,mood"]
    );
}

/// Each keyword judges each value as an independent validator does.
#[test]
fn keywords_agree_with_another_validator() {
    let samples = json!([0, 3, 2.5, 4.0, true, "ab", "abc", [1], [1, 1], [1, "x"], {"k": 1}, {"k": "x", "m": 2}, {}]);
    let schemas = json!([
        true, false, {"type": ["array", "boolean", "object"]}, {"enum": [3, "ab", [1, "x"], {"k": 1}]}, {"const": 4},
        {"minimum": 3}, {"exclusiveMinimum": 3}, {"maximum": 2.5}, {"exclusiveMaximum": 2.5}, {"multipleOf": 2},
        {"minLength": 3}, {"maxLength": 2}, {"pattern": "b$"}, {"minItems": 2}, {"maxItems": 1}, {"uniqueItems": true},
        {"items": {"type": "integer"}}, {"items": [{}], "additionalItems": {"type": "string"}}, {"contains": {"const": "x"}},
        {"required": ["m"]}, {"minProperties": 1}, {"maxProperties": 1}, {"properties": {"k": {"type": "string"}}},
        {"patternProperties": {"^k": {}}, "additionalProperties": false}, {"propertyNames": {"const": "k"}},
        {"dependencies": {"k": ["m"]}}, {"dependencies": {"m": {"maxProperties": 1}}}, {"not": {"type": "number"}},
        {"allOf": [{"minimum": 1}, {"maximum": 3}]}, {"anyOf": [{"type": "string"}, {"type": "integer"}]},
        {"oneOf": [{"type": "number"}, {"type": "integer"}]}, {"$ref": "#/definitions/a%20tree"},
        {"if": {"type": "string"}, "then": {"minLength": 3}, "else": {"type": "array"}},
    ]);
    let (samples, tree) = (
        samples.as_array().unwrap(),
        json!({"type": ["array", "integer"], "items": {"$ref": "#/definitions/a%20tree"}}),
    );
    let blocks: Vec<Value> =
        samples.iter().map(|sample| json!({"v": {"field": "a", "values": {"1": sample}}})).collect();
    let scratch = mapping("", "a\n1\n");
    scratch.write(
        "spec.toml",
        json!({"adtl": {"name": "out", "description": "", "tables": {"t": {"schema": "s.json"}}}, "t": blocks})
            .to_string(),
    );
    for property in schemas.as_array().unwrap() {
        let schema = json!({"properties": {"v": property}, "definitions": {"a tree": tree}});
        scratch.write("s.json", schema.to_string());
        let other = jsonschema::draft7::new(&schema).unwrap();
        let expected: Vec<bool> = samples.iter().map(|sample| other.is_valid(&json!({"v": sample}))).collect();
        let verdicts: Vec<bool> = lines(&scratch)[1..].iter().map(|line| line.starts_with("True")).collect();
        assert_eq!(verdicts, expected, "{property}");
    }
}

#[test]
fn a_schema_that_never_ends_is_refused() {
    let scratch = with_schema("", "[t]\nv.field = 'a'", &json!({"anyOf": [{"$ref": "#"}, {"$ref": "#"}]}), "a\n1\n");
    map(&scratch, &[]).exits(2).says("go round in a circle");
}

#[test]
fn schemas_are_downloaded_with_what_they_refer_to() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = format!("http://{}", server.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut client in server.incoming().flatten() {
            let request: Vec<String> =
                BufReader::new(&client).lines().map_while(Result::ok).take_while(|it| !it.is_empty()).collect();
            let (status, body) = match request[0].split(' ').nth(1).unwrap() {
                "/v1/main.json" => ("200 OK", r#"{"properties": {"v": {"$ref": "../parts.json#/small"}}}"#),
                "/parts.json" => ("200 OK", r#"{"small": {"maximum": 5}}"#),
                _ => ("404 Not Found", ""),
            };
            write!(client, "HTTP/1.1 {status}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{body}", body.len())
                .unwrap();
        }
    });
    let output = |name: &str| {
        let scratch = mapping(&format!("tables.t.schema = '{site}/{name}'\n[t]\nv.field = 'a'"), "a\n9\n");
        let mut command = scratch.command(&["map", "spec.toml", "source.csv"]);
        let output = command.env("NO_PROXY", "127.0.0.1").env("no_proxy", "127.0.0.1").output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    assert!(matches!(output("v1/main.json"), (Some(0), said) if said.contains("* 1: v must be at most 5")));
    assert!(matches!(output("gone.json"), (Some(2), said) if said.contains("cannot download")));
}
