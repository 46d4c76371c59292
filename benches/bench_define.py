"""Define-XML, against odmlib loading the same file into its object model and writing it out again.

definec also lints the file, and syncs its outputs to disk. odmlib is permissive, as it would refuse the larger file.
"""

from collections.abc import Iterator

from harness import Bench, Row, faster

ODMLIB = """
import sys
from odmlib import permissive
from odmlib.define_loader import XMLDefineLoader
from odmlib.loader import ODMLoader

source, version, target = sys.argv[1:]
package = "define_" + version.replace(".", "_")
loader = ODMLoader(XMLDefineLoader(model_package=package, ns_uri="http://www.cdisc.org/ns/def/v" + version))
with permissive():
    loader.open_odm_document(source)
    loader.load_odm().write_xml(target)
"""


def run(bench: Bench) -> Iterator[Row]:
    if not bench.corpus:
        return
    python = bench.python("odmlib==0.2.1")
    for work, name, version, outputs, times in [
        ("Read and write a define.xml of 608 kB", "sdtm-2.1-cdisc-msg.xml", "2.1", "define", 15),
        ("Build all four outputs from one of 1.3 MB", "adam-2.0-phuse-tdf.xml", "2.0", "define,html,xlsx,mdd", 5),
    ]:
        source, out = bench.corpus / "metadata/define" / name, bench.work / "define"
        ours = bench.time([bench.binary, "build", source, "-o", out, "--emit", outputs, "--allow-errors"], runs=21)
        peer = bench.time([python, "-c", ODMLIB, source, version, out / "odmlib.xml"])
        yield faster(work, ours, "odmlib 0.2.1, reading and writing", peer, times)
