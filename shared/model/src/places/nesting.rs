//! Which subdivisions lie within which, for the countries whose addresses use both levels. Neither crate has this.

const NATIONS_OF_GB: [&str; 4] = ["ENG", "NIR", "SCT", "WLS"];

/// A country, one of its regions, and subdivisions of that region.
const NESTED: &[(&str, &str, &str)] = &[
    ("BE", "VLG", "VAN VBR VLI VOV VWV"),
    ("BE", "WAL", "WBR WHT WLG WLX WNA"),
    ("ES", "AN", "AL CA CO GR H J MA SE"),
    ("ES", "AR", "HU TE Z"),
    ("ES", "AS", "O"),
    ("ES", "CB", "S"),
    ("ES", "CL", "AV BU LE P SA SG SO VA ZA"),
    ("ES", "CM", "AB CR CU GU TO"),
    ("ES", "CN", "GC TF"),
    ("ES", "CT", "B GI L T"),
    ("ES", "EX", "BA CC"),
    ("ES", "GA", "C LU OR PO"),
    ("ES", "IB", "PM"),
    ("ES", "MC", "MU"),
    ("ES", "MD", "M"),
    ("ES", "NC", "NA"),
    ("ES", "PV", "BI SS VI"),
    ("ES", "RI", "LO"),
    ("ES", "VC", "A CS V"),
    ("FR", "20R", "2A 2B"),
    ("FR", "6AE", "67 68"),
    ("FR", "ARA", "01 03 07 15 26 38 42 43 63 69 69M 73 74"),
    ("FR", "BFC", "21 25 39 58 70 71 89 90"),
    ("FR", "BRE", "22 29 35 56"),
    ("FR", "CVL", "18 28 36 37 41 45"),
    ("FR", "GES", "08 10 51 52 54 55 57 6AE 88"),
    ("FR", "HDF", "02 59 60 62 80"),
    ("FR", "IDF", "75C 77 78 91 92 93 94 95"),
    ("FR", "NAQ", "16 17 19 23 24 33 40 47 64 79 86 87"),
    ("FR", "NOR", "14 27 50 61 76"),
    ("FR", "OCC", "09 11 12 30 31 32 34 46 48 65 66 81 82"),
    ("FR", "PAC", "04 05 06 13 83 84"),
    ("FR", "PDL", "44 49 53 72 85"),
    ("GB", "NIR", "ABC AND ANN BFS CCG DRS FMO LBC MEA MUL NMD"),
    ("GB", "SCT", "ABD ABE AGB ANS CLK DGY DND EAY EDH EDU ELN ELS ERW FAL FIF GLG"),
    ("GB", "SCT", "HLD IVC MLN MRY NAY NLK ORK PKN RFW SAY SCB SLK STG WDU WLN ZET"),
    ("GB", "WLS", "AGY BGE BGW CAY CGN CMN CRF CWY DEN FLN GWN MON MTY NTL NWP PEM POW RCT SWA TOF VGL WRX"),
    ("IE", "C", "G LM MO RN SO"),
    ("IE", "L", "CW D KE KK LD LH LS MH OY WH WW WX"),
    ("IE", "M", "CE CO KY LK TA WD"),
    ("IE", "U", "CN DL MN"),
    ("IT", "21", "AL AT BI CN NO TO VB VC"),
    ("IT", "25", "BG BS CO CR LC LO MB MI MN PV SO VA"),
    ("IT", "32", "BZ TN"),
    ("IT", "34", "BL PD RO TV VE VI VR"),
    ("IT", "36", "GO PN TS UD"),
    ("IT", "42", "GE IM SP SV"),
    ("IT", "45", "BO FC FE MO PC PR RA RE RN"),
    ("IT", "52", "AR FI GR LI LU MS PI PO PT SI"),
    ("IT", "55", "PG TR"),
    ("IT", "57", "AN AP FM MC PU"),
    ("IT", "62", "FR LT RI RM VT"),
    ("IT", "65", "AQ CH PE TE"),
    ("IT", "67", "CB IS"),
    ("IT", "72", "AV BN CE NA SA"),
    ("IT", "75", "BA BR BT FG LE TA"),
    ("IT", "77", "MT PZ"),
    ("IT", "78", "CS CZ KR RC VV"),
    ("IT", "82", "AG CL CT EN ME PA RG SR TP"),
    ("IT", "88", "CA NU OR SS SU"),
];

/// Both codes lack the country prefix.
pub fn parent_of(country: &str, code: &str) -> Option<&'static str> {
    let listed = NESTED.iter().find(|(own, _, inner)| *own == country && inner.split(' ').any(|inner| inner == code));
    let in_england = (country == "GB" && !NATIONS_OF_GB.contains(&code)).then_some("ENG");
    listed.map(|(_, parent, _)| *parent).or(in_england)
}
