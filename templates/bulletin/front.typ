// The first page's three answers, the maps, and how the last bulletins did.
#import "base.typ": *
#import "parts.typ": drawing, legend, signal

#let question(title) = block(
  width: 100%, above: 16pt, below: 8pt, inset: (bottom: 4pt), stroke: (bottom: 0.7pt + colour("brand")),
  sticky: true, text(size: 11.5pt, weight: "bold", fill: colour("brand"), title),
)

// Up to four share a row, where the longer texts get the wider columns.
#let answers(definitions) = {
  set text(size: 9.5pt)
  set par(leading: 0.48em)
  grid(
    columns: if definitions.len() > 4 { (1fr,) * 3 } else { definitions.map(fact => (fact.text.len() + 60) * 1fr) },
    column-gutter: 14pt, row-gutter: 10pt,
    ..definitions.map(fact => [#caption(wrapped(fact.term)) \ #wrapped(fact.text)]),
  )
}

#let map-figure(map) = block(breakable: false, {
  caption(wrapped(map.title))
  block(above: 5pt, below: 3pt, drawing(map))
  if map.note != "" { par(leading: 0.3em, small(map.note)) }
})

#let chart-figure(chart) = block(breakable: false, {
  caption(wrapped(chart.title))
  block(above: 5pt, below: 3pt, drawing(chart))
  legend(chart.key)
})

#let prospect(prospect, tight: false) = {
  set par(leading: 0.45em)
  block(sticky: true, below: 2pt, caption(wrapped(prospect.title)))
  for place in prospect.places {
    block(width: 100%, spacing: 0pt, inset: (y: if tight { 4.5pt } else { 7pt }), stroke: (bottom: hairline), breakable: false, {
      grid(
        columns: (1fr, auto), column-gutter: 6pt, align: horizon,
        text(size: 10pt, weight: "bold", wrapped(place.name)),
        box(
          fill: colour(place.badge.tone + ".tint"), stroke: hairline, inset: (x: 4pt), outset: (y: 2.7pt),
          signal(place.badge, chance: place.chance),
        ),
      )
      if place.text != "" { block(above: 5pt, text(size: if tight { 9pt } else { 9.5pt }, wrapped(place.text))) }
    })
  }
  for sentence in prospect.sentences { block(above: 7pt, text(size: 9pt, wrapped(sentence))) }
  v(4pt)
}

#let first-page(page) = {
  show regex("\\w+/m²"): box
  if page.standing.len() > 0 {
    question(say("first.standing"))
    answers(page.standing)
  }
  let trust = if page.trust.len() > 0 {
    question(say("first.trust"))
    answers(page.trust)
  }
  if page.prospects.len() > 0 {
    question(say("first.next"))
    let tight = page.prospects.map(each => each.places.len()).sum() > 5
    let places = page.prospects.map(prospect.with(tight: tight)).join()
    // The map shrinks and the charts give way, so that the third answer stays on the page.
    context {
      let top = here().position().y
      layout(area => {
        let room = area.height + 13mm - top - measure(trust, width: area.width).height - 20pt
        let charts = page.charts.map(chart-figure)
        let choices = if page.map == none {
          (places + grid(columns: (1fr, 1fr), column-gutter: 18pt, ..charts), places)
        } else {
          let beside(share, body) = grid(columns: (share * area.width, 1fr), column-gutter: 16pt, map-figure(page.map), body)
          let with-chart = charts.map(chart => beside(0.48, places + chart))
          with-chart + (0.58, 0.52, 0.46, 0.4).map(share => beside(share, places))
        }
        let heights = choices.map(choice => measure(choice, width: area.width).height)
        choices.at(heights.position(height => height <= calc.max(room, calc.min(..heights))))
      })
    }
  }
  trust
}

#let scorecard(card) = {
  set text(size: 8.5pt)
  table(
    columns: (auto, ..(1fr,) * (card.columns.len() - 1)),
    align: (x, _) => bottom + if x == 0 { left } else { right },
    inset: (left: 0pt, right: 3pt, y: 3pt),
    stroke: (_, y) => (bottom: if y == 0 { line-stroke } else { hairline }),
    table.header(caption(wrapped(card.title)), ..card.columns.slice(1).map(small)),
    ..card.rows.flatten(),
  )
}
