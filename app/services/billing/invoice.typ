// The layout of an invoice. `wording.py` supplies every word and figure.
#let invoice = json(bytes(sys.inputs.invoice))
#let accent = rgb("#0b6b57")
#let muted = rgb("#555f66")
#let rule = 0.5pt + rgb("#c9d1d6")
#let caption(body) = text(size: 8.5pt, fill: muted, body)

#set document(title: invoice.title, author: invoice.issuer)
#set text(font: ("FiraGO", "DejaVu Sans", "Noto Sans CJK JP"), size: 10pt, lang: "en", number-width: "tabular")
#set page(
  paper: "a4",
  margin: 22mm,
  footer: context caption[Reference #invoice.reference #h(1fr) Page #counter(page).display("1 of 1", both: true)],
  background: if invoice.is_draft { rotate(-35deg, text(size: 110pt, weight: "bold", fill: luma(240))[DRAFT]) },
)

#grid(
  columns: (1fr, auto),
  column-gutter: 10mm,
  text(size: 14pt, weight: "bold", fill: accent, invoice.issuer),
  text(size: 14pt, weight: "bold", invoice.title),
)
#v(8mm)
#grid(
  columns: (1fr, auto, auto),
  column-gutter: 12mm,
  row-gutter: 2.5mm,
  caption[For], caption[Period], caption[Issued],
  invoice.participant, invoice.period, invoice.issued,
)
#v(8mm)
#block(width: 100%, inset: 6mm, radius: 2mm, fill: accent.transparentize(92%))[
  #text(size: 15pt, weight: "bold")[#invoice.verdict.join().]
  #if invoice.savings != "" [#v(0mm) #invoice.savings]
]
#v(6mm)

#table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, right, right, right, right),
  inset: (x, y) => (left: if x == 0 { 0mm } else { 7mm }, right: 0mm, y: 2.4mm),
  stroke: none,
  table.header(
    caption[Item], caption[Energy, kWh], caption[Average price], caption[VAT], caption[Amount, #invoice.currency],
    table.hline(stroke: rule),
  ),
  ..for section in invoice.sections {
    if section.heading != "" { (table.cell(colspan: 5, text(weight: "bold", section.heading)),) }
    section.rows.flatten()
  },
  table.hline(stroke: rule),
  ..for (label, amount) in invoice.sums { (table.cell(colspan: 4, label), amount) },
  table.hline(stroke: 1pt + accent),
  table.cell(colspan: 3, text(weight: "bold", invoice.total.first())),
  table.cell(colspan: 2, text(weight: "bold", invoice.total.last())),
)
#v(6mm)
#for note in invoice.notes [#caption(note) \ ]
