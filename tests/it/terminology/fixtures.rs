//! Invented releases. Only the codes and values of the Sex codelist are real.

use crate::support::Scratch;

pub const HEADER: &str = "Code\tCodelist Code\tCodelist Extensible (Yes/No)\tCodelist Name\tCDISC Submission Value\t\
                          CDISC Synonym(s)\tCDISC Definition\tNCI Preferred Term";

/// (code, value, synonyms)
pub type Term = (&'static str, &'static str, &'static str);

#[derive(Clone)]
pub struct List {
    pub code: &'static str,
    pub name: &'static str,
    pub extensible: &'static str,
    pub terms: Vec<Term>,
}

/// Holds the traps of real releases: `NA` and `None`, `Pa` and `PA`, a code in two lists, quotes, commas, semicolons.
pub fn older() -> Vec<List> {
    let list = |code, name, extensible, terms: &[Term]| List { code, name, extensible, terms: terms.to_vec() };
    vec![
        list(
            "C66731",
            "Sex",
            "No",
            &[
                ("C16576", "F", "Female"),
                ("C20197", "M", "Male"),
                ("C17998", "U", "UNK; Unknown"),
                ("C45908", "UNDIFFERENTIATED", ""),
            ],
        ),
        list("C900100", "Answer", "No", &[("C900101", "NA", ""), ("C900102", "None", ""), ("C17998", "UNKNOWN", "")]),
        list(
            "C900200",
            "Measure",
            "Yes",
            &[
                ("C900201", "Pa", "Pascal"),
                ("C900202", "PA", "Per Annum"),
                ("C900203", "µL", ""),
                ("C900204", "5\" x 7\", flat; dry", ""),
            ],
        ),
    ]
}

/// Respells one term, re-codes one, drops one, adds one and closes a codelist.
pub fn newer() -> Vec<List> {
    let mut lists = older();
    lists[0].terms[3].1 = "INTERSEX";
    lists[1].terms[1].0 = "C900103";
    lists[2].terms[1] = ("C900205", "kPa", "");
    lists[2].extensible = "No";
    lists
}

/// The header and the rows of NCI's layout.
pub fn rows(lists: &[List]) -> Vec<Vec<String>> {
    let mut rows = vec![HEADER.split('\t').map(str::to_owned).collect()];
    for List { code, name, extensible, terms } in lists {
        rows.push([code, "", extensible, name, &name.to_uppercase(), "", "A list.", "List"].map(str::to_owned).into());
        let term = |(own, value, synonyms): &Term| {
            [own, *code, "", name, value, synonyms, "A term.", "Term"].map(str::to_owned).into()
        };
        rows.extend(terms.iter().map(term));
    }
    rows
}

pub fn text(lists: &[List]) -> String {
    rows(lists).iter().map(|row| row.join("\t") + "\n").collect()
}

/// Installs [`older`] as SDTM 2001-01-01 and [`newer`] as SDTM 2002-02-02.
pub fn install_sdtm(scratch: &Scratch) {
    scratch.write("ct/SDTM Terminology 2001-01-01.txt", text(&older()));
    scratch.write("ct/SDTM Terminology 2002-02-02.txt", text(&newer()));
    scratch.run(&["terminology", "add", "ct"]).exits(0);
}

/// Each term's code is `9000` and its number. PT 0012 lies under two SOCs, of which 0042 is primary.
#[derive(Clone)]
pub struct Meddra {
    pub version: &'static str,
    pub language: &'static str,
    /// (number, name, PT, currency), besides the one that each PT has.
    pub llts: Vec<(u32, &'static str, u32, &'static str)>,
    /// (number, name, its branches, the primary first). Branch n is HLT 20 + n, HLGT 30 + n and SOC 40 + n.
    pub pts: Vec<(u32, &'static str, Vec<u32>)>,
}

impl Meddra {
    pub fn new(version: &'static str) -> Self {
        Self {
            version,
            language: "English",
            llts: vec![(1, "Gill flutter", 11, "Y"), (2, "Gill trouble NOS", 11, "N")],
            pts: vec![(11, "Gill spasm", vec![1]), (12, "Fin rash", vec![2, 1]), (13, "Fin cramp", vec![2])],
        }
    }

    /// (file name, content)
    pub fn files(&self) -> Vec<(String, String)> {
        let code = |number: u32| 90_000_000 + number;
        let mut files = indexmap::IndexMap::<String, String>::new();
        let mut add =
            |name: &str, line: String| files.entry(format!("{name}.asc")).or_default().push_str(&(line + "\r\n"));
        add("meddra_release", format!("{}${}$$$$", self.version, self.language));
        for (n, organ) in [(1, "Gill"), (2, "Fin")] {
            add("hlt", format!("{}${organ} signs$$$$$$$$", code(20 + n)));
            add("hlgt", format!("{}${organ} states$$$$$$$$", code(30 + n)));
            add("soc", format!("{}${organ} disorders${organ}$$$$$$$$", code(40 + n)));
            add("hlgt_hlt", format!("{}${}$", code(30 + n), code(20 + n)));
            add("soc_hlgt", format!("{}${}$", code(40 + n), code(30 + n)));
        }
        for (number, name, pt, currency) in &self.llts {
            add("llt", format!("{}${name}${}$$$$$$${currency}$$", code(*number), code(*pt)));
        }
        for (number, name, branches) in &self.pts {
            let (pt, primary) = (code(*number), code(40 + branches[0]));
            add("llt", format!("{pt}${name}${pt}$$$$$$$Y$$"));
            add("pt", format!("{pt}${name}$${primary}$$$$$$$$"));
            for n in branches {
                let (hlt, hlgt, soc, flag) =
                    (code(20 + n), code(30 + n), code(40 + n), if *n == branches[0] { "Y" } else { "N" });
                add("hlt_pt", format!("{hlt}${pt}$"));
                add("mdhier", format!("{pt}${hlt}${hlgt}${soc}${name}$a$b$c$d$${primary}${flag}$"));
            }
        }
        files.into_iter().collect()
    }

    pub fn write(&self, scratch: &Scratch, folder: &str) {
        self.files()
            .iter()
            .for_each(|(name, content)| _ = scratch.write(&format!("{folder}/MedAscii/{name}"), content));
    }

    pub fn install(&self, scratch: &Scratch) {
        let folder = format!("meddra{}", self.version);
        self.write(scratch, &folder);
        scratch.run(&["terminology", "add", &folder]).exits(0);
    }

    /// Demotes one PT, moves another, and retires an LLT.
    pub fn reworked(version: &'static str) -> Self {
        let llts = vec![(1, "Gill flutter", 11, "N"), (2, "Gill trouble NOS", 11, "N"), (13, "Fin cramp", 12, "Y")];
        Self { llts, pts: vec![(11, "Gill spasm", vec![1]), (12, "Fin rash", vec![1, 2])], ..Self::new(version) }
    }
}

pub fn zip(files: &[(String, String)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut writer, content.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A dictionary in `d/` with these pins and codelists, whose dataset `T` binds each (variable, codelist).
pub fn dictionary(pins: &str, codelists: &str, bindings: &[(&str, &str)]) -> Scratch {
    let variable = |(name, id): &(&str, &str)| {
        format!("[[variables]]\nname = \"{name}\"\ntype = \"text\"\nlength = 40\ncodelist = \"{id}\"\n")
    };
    let dataset = format!("name = \"T\"\n{}", bindings.iter().map(variable).collect::<String>());
    let scratch = Scratch::with_dictionary(&[("codelists.toml", codelists), ("datasets/t.toml", &dataset)]);
    scratch.write("d/definec.toml", format!("{}\n[terminology]\n{pins}\n", scratch.read("d/definec.toml")));
    scratch
}
