// A report as pages. layout.py gives its data, whose strings are only ever shown, and never evaluated.
#let data = json(bytes(sys.inputs.data))
#let (paper, u) = (
  a4: ("a4", 1pt), letter: ("us-letter", 0.98pt), legal: ("us-legal", 1pt), a3: ("a3", 1.41pt), a5: ("a5", 0.72pt),
).at(data.paper)  // `u` is a point on A4
#let (dark, quiet, rule) = (rgb(data.colours.place), rgb("#555555"), rgb("#c8c8c8"))

#set document(title: data.title)
#set text(font: "DejaVu Sans", size: 8.6 * u, fill: rgb("#1c1c1c"), lang: "en")
#set par(leading: 0.62em, spacing: 1.15em)
#set list(marker: text(fill: dark, [•]), spacing: 0.8em)
#set page(
  paper: paper,
  margin: (x: 50 * u, top: 44 * u, bottom: 52 * u),
  footer: context text(size: 6.5 * u, fill: quiet, grid(
    columns: (1fr, auto), gutter: 2em, data.footer, counter(page).display("1 of 1", both: true),
  )),
)
#show heading.where(level: 1): set text(size: 13 * u, fill: dark)
#show heading.where(level: 1): set block(above: 1.5em, below: 0.75em)
#show heading.where(level: 2): set text(size: 8.6 * u)
#show heading.where(level: 2): set block(above: 1.2em, below: 0.8em)
// A word that is wider than its column, such as an address on the web, may break anywhere.
#show regex("[^\s\u{200b}]{45,}"): word => word.text.clusters().join("\u{200b}")

#show regex("\\(\\d+ of \\d+\\)"): box

#let small(body) = text(size: 6.8 * u, fill: quiet, body)
#let picture(it, ..size) = image(bytes(it.svg), format: "svg", alt: it.description, ..size)
#let caution(sentences, size) = block(
  stroke: (left: 2.5 * u + dark), fill: rgb("#f4f1f8"), inset: 0.7em, width: 100%,
  text(size: size, strong("Take care. ") + sentences.join(" ")),
)
#let ranks = data.places.map(it => str(it.rank))

#let ruled(it, leads-to-places: false, key: "") = {
  let widest = calc.max(..it.lengths)  // a column of long names takes the room that the others leave
  let needs = it.lengths.zip(it.headings).map(((n, heading)) => {
    calc.max(calc.min(n, 24), ..heading.split(" ").map(word => 1.15 * word.clusters().len())) + 2
  })
  let stretched = it.lengths.position(n => n == widest)
  set text(size: calc.min(7.6, 790 / needs.sum()) * u)
  table(
    columns: needs.enumerate().map(((i, n)) => if widest <= 24 { n * 1fr } else if i == stretched { 1fr } else { n * 0.6em }),
    align: it.numbers.map(is-number => if is-number { right + bottom } else { left + bottom }),
    inset: (x: 0.5em, y: 0.42em),
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + dark } else { 0.3pt + rule }),
    table.header(..it.headings.map(strong)),
    ..it.rows.map(row => {
      let has-page = leads-to-places and row.first() in ranks
      row.enumerate().map(((i, cell)) => table.cell(align: top, {
        if has-page and i == 0 { link(label("place-" + cell), text(fill: dark, strong(cell))) } else { cell }
      }))
    }).flatten(),
    table.footer(repeat: false, table.cell(
      colspan: needs.len(), align: left, stroke: (bottom: none), inset: (x: 0pt, top: 1em, bottom: 0pt), small(key),
    )),
  )
}

#let shown(it) = {
  if it.kind == "paragraph" { par(it.text) }
  else if it.kind == "points" { list(..it.items) }
  else if it.kind == "table" { ruled(it) }
  else if it.kind == "picture" { align(center, picture(it, width: 88%)) }
  else { block(fill: rgb("#f3f3f3"), inset: 0.8em, width: 100%, text(size: 9 * u, raw(it.text, block: true))) }
}

// Events stand in as many tables side by side as fit, each row on one line.
#let event-row = 9.6 * u
#let events(it, lines, across, widths) = {
  set text(size: 6.4 * u)
  let one-line(body) = if body.len() <= 20 { body.replace(" ", "\u{a0}") } else {
    box(width: 100%, clip: true, outset: (y: 0.3em), box(width: 9999pt, body))
  }
  grid(columns: (1fr,) * across, column-gutter: 10 * u, ..it.rows.chunks(lines).map(rows => table(
    columns: widths.map(n => n * 1fr), rows: event-row, align: horizon, inset: (x: 0pt, y: 0pt), column-gutter: 0.5em,
    stroke: (_, y) => if y == 0 { (bottom: 0.4pt + rule) },
    table.header(..it.headings.map(heading => text(fill: quiet, heading))),
    ..rows.flatten().map(one-line),
  )))
}

#let listing(it) = {
  let widths = it.headings.enumerate().map(((i, heading)) => {
    calc.min(calc.max(heading.len(), ..it.rows.map(row => row.at(i).clusters().len())), 36) + 0.5
  })
  let across = calc.clamp(calc.floor(126 / (widths.sum() + 3)), 1, 6)
  if not data.fills_pages {
    heading(level: 2, outlined: false, it.title)
    for rows in it.rows.chunks(60 * across) {
      events(it + (rows: rows), calc.ceil(rows.len() / across), across, widths)
    }
    small(it.note)
  } else { block(height: 1fr, width: 100%, above: 1.2em, layout(room => {
    let lines = calc.floor((room.height - 20 * u - if it.note == "" { 0pt } else { 22 * u }) / event-row) - 1
    let rows = it.rows.slice(0, calc.clamp(lines * across, 0, it.rows.len()))
    if rows.len() > 0 {
      heading(level: 2, outlined: false, if rows.len() == it.rows.len() { it.title } else {
        it.which + str(rows.len()) + " of its " + it.total
      })
      events(it + (rows: rows), calc.ceil(rows.len() / across), across, widths)
    }
    small(it.note)
  })) }
}

#let place-page(it) = {
  show heading.where(level: 1): title => block(below: 0.75em, grid(
    columns: (auto, 1fr), gutter: 0.55em, align: horizon,
    box(fill: dark, radius: 2 * u, inset: (x: 0.5em, y: 0.42em), text(fill: white, str(it.rank))), it.name,
  ))
  [#heading(level: 1, str(it.rank) + ". " + it.name) #label("place-" + str(it.rank))]
  par(text(size: 9.2 * u, it.sentences.join(" ")))
  if it.caveats.len() > 0 { par(text(fill: quiet, it.caveats.join(" "))) }
  grid(
    columns: (63%, 1fr), gutter: 12 * u,
    [#picture(it.close_map, width: 100%) #block(above: 0.7em, small(it.map_key))],
    {
      set text(size: 8 * u)
      if it.locator != none { block(below: 0.9em, picture(it.locator, width: 100%)) }
      if it.unusual.len() > 0 {
        heading(level: 2, outlined: false, "What stands out")
        if it.unusual.len() > 1 { list(..it.unusual) } else { par(it.unusual.first()) }
      }
      if it.doubts.len() > 0 { caution(it.doubts, 7.2 * u) }
    },
  )
  if it.charts.len() > 0 {
    block(above: 1.3em, grid(
      columns: (1fr,) * 3, column-gutter: 12 * u, row-gutter: 9 * u,
      ..it.charts.map(chart => picture(chart, width: 100%)), pad(top: 2 * u, small(it.chart_key)),
    ))
  }
  if it.listing != none and it.listing.rows.len() > 0 { listing(it.listing) }
}

#if data.answer.len() > 0 {
  grid(
    columns: (1fr, auto), column-gutter: if data.logo == none { 0pt } else { 16 * u },
    [
      #show title: set text(size: 18 * u, fill: dark)
      #title(data.title)
      #block(above: 0.9em, text(fill: quiet, data.subtitle))
    ],
    if data.logo != none {
      let logo = image.with(bytes(data.logo), format: "png", alt: "Logo")
      context if measure(logo(height: 40 * u)).width > 140 * u { logo(width: 140 * u) } else { logo(height: 40 * u) }
    },
  )
  block(above: 1.3em, text(size: 9.4 * u, data.answer.join(" ")))
  if data.cautions.len() > 0 { caution(data.cautions, 8 * u) }
  if data.picture != none { block(picture(data.picture, width: 100%)) }
  if data.table != none and data.table.kind == "table" {
    block(above: 0.6em, ruled(data.table, leads-to-places: true, key: data.key.join(" ")))
  } else {
    if data.table != none { shown(data.table) }
    par(small(data.key.join(" ")))
  }
}

#for it in data.places {
  pagebreak(weak: true)
  place-page(it)
}

#if data.sections.len() > 0 and data.places.len() > 0 { pagebreak(weak: true) }
#for section in data.sections {
  let is-short = section.blocks.any(it => it.kind == "command") and section.blocks.all(it => it.at("text", default: "").len() < 2000)
  block(breakable: not is-short, above: 2.2em, {
    heading(level: 1, section.title)
    for it in section.blocks { shown(it) }
  })
}
