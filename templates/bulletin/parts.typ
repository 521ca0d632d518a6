#import "base.typ": *

#let callout(tint, edge, body) = block(
  width: 100%, fill: tint, stroke: (left: 2.5pt + edge), inset: (x: 8pt, y: 6pt), body,
)

#let notice(body) = callout(colour("caution.tint"), colour("caution.fill"), {
  text(size: 8.5pt, fill: colour("caution.ink"), body)
})

// A single row gives the longer texts the wider columns.
#let facts(definitions, size: 8.5pt) = if definitions.len() > 0 {
  set text(size: size)
  set par(leading: 0.48em)
  grid(
    columns: if definitions.len() > 4 { (1fr,) * 3 } else { definitions.map(fact => (fact.text.len() + 70) * 1fr) },
    column-gutter: 14pt, row-gutter: 11pt,
    ..definitions.map(fact => block(breakable: false)[#caption(fact.term) \ #wrapped(fact.text)]),
  )
}

#let signal(badge, chance: "") = text(
  size: 7.5pt, weight: if badge.symbol == "" { "regular" } else { "bold" }, fill: colour(badge.tone + ".ink"),
  (badge.symbol, badge.label, chance).filter(part => part != "").join(" "),
)

#let gauge(place-of, paint) = box(width: 100%, height: 6pt, inset: (x: 2pt), {
  let at(percent, width, body) = place(left + horizon, dx: percent * 1% - width / 2, body)
  at(0, 0pt, line(length: 100%, stroke: 0.4pt + colour("grey.above.fill")))
  at(place-of.low, 0pt, rect(width: (place-of.high - place-of.low) * 1%, height: 4pt, radius: 2pt, fill: paint))
  if place-of.normal != none { at(place-of.normal, 0.9pt, rect(width: 0.9pt, height: 8pt, fill: colour("text"))) }
  at(place-of.mean, 4pt, circle(radius: 2pt, fill: white, stroke: 0.9pt + colour("chart.median")))
})

#let grid-cell(cell, compact, with-gauge, narrow) = table.cell(fill: colour(cell.badge.tone + ".tint"), {
  if cell.mean != "" {
    let percent = if cell.anomaly_percent != "" { " (" + cell.anomaly_percent + ")" }
    text(size: if compact { 8.5pt } else if with-gauge { 13pt } else { 11pt }, weight: "bold", cell.mean)
    if narrow { linebreak() } else { h(3pt) }
    box(small(say("overview.range") + " " + cell.range))
    linebreak()
    if with-gauge and cell.gauge != none {
      gauge(cell.gauge, colour(if cell.chance == "" { "chart.inner" } else { cell.badge.tone + ".fill" }))
      linebreak()
    }
    small(say("overview.normal") + " " + cell.normal + percent)
  }
  // In a long table the grey says it, and the cells that say something else stand out.
  if not (compact and cell.badge.tone == "plain.unskilled") {
    if cell.mean != "" { linebreak() }
    signal(cell.badge, chance: cell.chance)
  }
})

#let grid-name(row, compact, narrow) = table.cell(align: horizon, inset: (left: 0pt), {
  let name = text(weight: "semibold", size: if compact or narrow { 8.5pt } else { 9.5pt }, wrapped(row.name, from: if narrow { 16 } else { 21 }))
  if row.anchor == "" { name } else { link(label(row.anchor), name) }
  if row.detail != "" [ #small(wrapped(row.detail))]
  if row.flags != "" [ \ #text(size: 7.5pt, fill: colour("caution.ink"), row.flags)]
})

#let series-grid(series, compact: false, with-gauge: false) = {
  let span = series.columns.len()
  let unit = if series.unit != "" { " (" + wrapped(series.unit) + ")" }
  set par(leading: if with-gauge { 0.45em } else { 0.38em })
  set table.cell(breakable: false)
  table(
    columns: (if span > 4 { 1.3fr } else { 1.4fr }, ..(1fr,) * span),
    inset: (x: if span > 4 { 3pt } else { 5pt }, y: if with-gauge { 5pt } else { 3.2pt }),
    stroke: (x, y) => (bottom: if y == 0 { line-stroke } else { hairline }, left: if x > 0 and y > 0 { hairline }),
    table.header(
      table.cell(align: bottom, inset: (left: 0pt), {
        text(weight: "bold", fill: colour("brand"), wrapped(series.title))
        text(size: 8.5pt, fill: colour("muted"), unit)
      }),
      ..series.columns.map(column => table.cell(align: bottom, text(size: 8.5pt, weight: "semibold", column))),
    ),
    ..series.rows.map(row => (grid-name(row, compact, span > 4), row.cells.map(cell => grid-cell(cell, compact, with-gauge, span > 4)))).flatten(),
    ..if series.tallies.len() > 0 {
      (table.cell(colspan: span + 1, inset: (left: 0pt, top: 8pt), caption(series.tally_title)),)
    },
    ..series.tallies.map(tally => (
      table.cell(inset: (left: 0pt, y: 3.5pt), align: horizon, signal(tally.badge)),
      tally.counts.map(count => table.cell(
        fill: colour(tally.badge.tone + ".tint"), inset: (y: 3.5pt), text(size: 8.5pt, weight: "semibold", count),
      )),
    )).flatten(),
  )
}

#let chip(badge) = box(
  fill: colour(badge.tone + ".tint"), stroke: hairline, inset: (x: 3pt), outset: (y: 2.7pt), signal(badge),
)

#let key(entries, with-gauge: false) = block(breakable: false, {
  small(say("overview.how"))
  if with-gauge {
    block(spacing: 6pt, (
      [#box(rect(width: 14pt, height: 4pt, radius: 2pt, fill: colour("chart.inner"))) #small(say("table.range"))],
      [#box(circle(radius: 2pt, stroke: 0.9pt + colour("chart.median"))) #small(say("table.mean"))],
      [#box(rect(width: 0.9pt, height: 7pt, fill: colour("text")), baseline: 1pt) #small(say("table.normal"))],
    ).join(h(9pt)))
  }
  for entry in entries {
    block(spacing: 7pt)[#entry.badges.map(chip).join(h(2pt)) #h(2pt) #small(entry.text)]
  }
})

#let swatch(tone) = if tone in ("chart.observed", "chart.median", "chart.normal") {
  let dash = if tone == "chart.normal" { (2.5pt, 1.5pt) }
  box(baseline: -2pt, line(length: 10pt, stroke: (paint: colour(tone), thickness: 1.1pt, dash: dash)))
} else {
  box(width: 10pt, height: 5.5pt, fill: colour(if tone in data.colours { tone } else { tone + ".fill" }))
}

#let legend(badges) = badges.map(badge => box[#swatch(badge.tone) #small(badge.label)]).join([#h(5pt) ])

#let drawing(figure) = image(bytes(figure.svg), format: "svg", width: 100%, alt: figure.description)

#let tercile-bar(bar, height) = if bar.segments.len() == 0 {
  block(
    width: 100%, height: height, fill: colour("plain.dry.tint"), stroke: hairline,
    align(center + horizon, text(fill: colour("plain.dry.ink"), bar.instead)),
  )
} else {
  // A sliver is widened just enough to hold its figure.
  grid(
    columns: bar.segments.map(segment => calc.max(segment.percent, 10) * 1fr),
    rows: height, column-gutter: 0.7pt, align: center + horizon,
    ..bar.segments.map(segment => grid.cell(
      fill: colour(segment.tone + ".fill"), text(weight: "semibold", segment.text),
    )),
  )
}

#let tercile-bars(section) = {
  let (height, gap) = if section.bars.len() > 7 { (9.5pt, 1.5pt) } else if section.bars.len() > 4 { (13pt, 3pt) } else { (18pt, 5pt) }
  set text(size: 8pt)
  grid(
    columns: (auto, 1fr, auto), column-gutter: 6pt, row-gutter: gap, align: horizon,
    grid.cell(colspan: 2, inset: (bottom: 3pt), caption(say("series.terciles"))),
    grid.cell(inset: (bottom: 3pt), small(say("fact.skill"))),
    ..section.bars.map(bar => (
      text(weight: if bar.is_season { "bold" } else { "regular" }, bar.period),
      tercile-bar(bar, height),
      bar.skill,
    )).flatten(),
  )
  block(above: 6pt, legend(section.tercile_key))
}

#let months-table(months) = {
  let columns = months.groups.map(group => group.columns).flatten()
  set text(size: if columns.len() > 9 { 7pt } else { 8.5pt })
  table(
    // Beyond the period, the range and the anomaly, whose widths vary, the columns share the rest.
    columns: range(columns.len() + 1).map(x => if columns.len() > 8 and x in (0, 2, 5) { auto } else if x in (2, 5) { 1.25fr } else { 1fr }),
    align: (x, _) => bottom + if x == 0 { left } else { right },
    inset: (x, _) => (left: if x == 0 { 0pt } else { 3pt }, right: 3pt, y: 3pt),
    stroke: (_, y) => if y > 0 { (bottom: hairline) },
    table.header(
      table.cell(rowspan: 2, stroke: (bottom: hairline), small(say("table.period"))),
      ..months.groups.map(group => table.cell(
        colspan: group.columns.len(), align: center + horizon, fill: colour("panel"), stroke: (left: 4pt + white),
        text(size: 7.5pt, weight: "semibold", fill: colour("brand"), wrapped(group.title)),
      )),
      ..columns.map(column => small(column.replace("\u{a0}", " "))),
    ),
    ..months.rows.map(row => row.cells.map(cell => if row.is_season {
      table.cell(stroke: (y: line-stroke), text(weight: "bold", cell))
    } else { cell })).flatten(),
  )
  block(above: 5pt, small(months.footnote))
}

#let progress(spans) = {
  let months = spans.filter(span => span.chart == none)
  block(above: 10pt, facts(months.map(span => (term: wrapped(span.title), text: span.sentences.join(" ")))))
  for span in spans.filter(span => span.chart != none) {
    block(above: 10pt, breakable: false, {
      caption(wrapped(span.title))
      block(above: 4pt, grid(
        columns: (1fr, 1fr), column-gutter: 18pt,
        drawing(span.chart),
        {
          for sentence in span.sentences { par(text(size: 9pt, wrapped(sentence))) }
          par(legend(span.chart.key))
        },
      ))
    })
  }
}

// Only what is too long for a page breaks across two.
#let kept-whole(body) = layout(page => block(
  breakable: measure(body, width: page.width).height > page.height - 15mm, width: 100%, body,
))

#let series-section(section) = block(below: 18pt, kept-whole({
  set block(spacing: 8pt)
  set par(spacing: 8pt)
  block(breakable: false, {
    grid(
      columns: (1fr, auto), column-gutter: 10pt, align: bottom,
      [#heading(level: 2)[#wrapped(section.name) #text(weight: "regular")[· #wrapped(section.variable)]]#label(section.anchor)],
      box(width: if section.detail.len() > 70 { 70mm } else { auto }, small(wrapped(section.detail))),
    )
    if section.summary != "" { par(wrapped(section.summary)) }
    if section.caveats.len() > 0 { notice[*#say("fact.caveats"):* #wrapped(section.caveats.join(" "))] }
    if section.chart != none {
      // The legend fits one line only across the page, which tall bars would part from its chart.
      let tall = section.bars.len() > 4
      let chart-key = block(above: 2pt, legend(section.chart.key))
      block(above: 11pt, below: if tall { 8pt } else { 2pt }, grid(
        columns: (1fr, 1fr), column-gutter: 18pt,
        {
          caption(section.chart.title)
          block(above: 4pt, below: 4pt, drawing(section.chart))
          if tall { chart-key }
        },
        tercile-bars(section),
      ))
      if not tall { chart-key }
    }
  })
  if section.table != none { block(breakable: false, months-table(section.table)) }
  if section.progress.len() > 0 { progress(section.progress) }
  block(above: 10pt, breakable: false, facts(section.facts, size: 8pt))
}))

#let models-table(entries) = {
  set text(size: 7.5pt)
  set par(leading: 0.4em)
  set table.cell(breakable: false)
  table(
    columns: (1.2fr, 1.05fr, 0.9fr, 2.3fr),
    inset: (left: 0pt, right: 7pt, y: 3.5pt),
    stroke: (_, y) => (bottom: if y == 0 { line-stroke } else { hairline }),
    table.header(..("series", "model", "skill", "checks").map(name => strong(say("annex." + name)))),
    ..entries.map(entry => (
      [#text(weight: "semibold", wrapped(entry.name)) \ #small(wrapped(entry.variable))],
      [#wrapped(entry.model) \ #small(entry.record)],
      entry.skill,
      wrapped(entry.checks.join("\n", default: "")),
    )).flatten(),
  )
}
