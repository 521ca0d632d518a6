#import "base.typ": *
#import "parts.typ": *
#import "front.typ": first-page, map-figure, prospect, scorecard

#let margin = 16mm
#let (language, ..territory) = bulletin.language.split("-")

#set document(
  title: bulletin.title + " · " + bulletin.period,
  author: if bulletin.issuer == "" { () } else { bulletin.issuer },
  description: bulletin.headline,
)
#set text(font: "Source Sans Pro", size: 9.5pt, fill: colour("text"), lang: language)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: say("paper"),
  margin: (x: margin, top: 13mm, bottom: 15mm),
  foreground: if bulletin.withdrawn != "" {
    rotate(-35deg, text(size: 80pt, weight: "bold", fill: colour("withdrawn.fill").transparentize(72%), upper(bulletin.withdrawn)))
  },
  footer: context {
    let number = say("page.number")
      .replace("{page}", str(counter(page).get().first()))
      .replace("{pages}", str(counter(page).final().first()))
    let title = bulletin.title.clusters()
    let short = if title.len() > 60 { title.slice(0, 59).join() + "…" } else { bulletin.title }
    small[#joined(short, bulletin.period, bulletin.revision) #h(1fr) #number]
  },
)
#show heading: set text(fill: colour("brand"))
#show heading.where(level: 1): title => block(
  width: 100%, above: 16pt, below: 9pt, inset: (bottom: 5pt), stroke: (bottom: 1.2pt + colour("brand")),
  sticky: true, text(size: 13pt, title.body),
)
#show heading.where(level: 2): set text(size: 12pt)

#block(width: 100%, fill: colour("brand"), outset: (x: margin, top: 13mm), inset: (bottom: 13pt), below: 14pt, {
  set text(fill: white)
  grid(
    columns: (auto, 1fr, auto), align: (horizon, bottom, bottom + right),
    if data.logo != none {
      pad(right: 12pt, block(fill: white, inset: 4pt, radius: 2pt, context {
        let logo = image.with(data.logo, alt: joined(bulletin.issuer, bulletin.title))
        if measure(logo(height: 15mm)).width > 40mm { logo(width: 40mm) } else { logo(height: 15mm) }
      }))
    },
    {
      set par(spacing: 9pt, leading: 0.45em)
      if bulletin.issuer != "" { par(text(size: 8.5pt, weight: "semibold", tracking: 0.6pt, upper(wrapped(bulletin.issuer)))) }
      text(size: if bulletin.title.len() > 42 { 17pt } else { 21pt }, weight: "bold", par(wrapped(bulletin.title)))
      par(text(size: 13pt, bulletin.period))
    },
    pad(left: 12pt, text(size: 8.5pt)[#bulletin.issued \ #bulletin.revision]),
  )
})

#if bulletin.withdrawn != "" {
  callout(colour("withdrawn.tint"), colour("withdrawn.fill"), text(weight: "bold", fill: colour("withdrawn.ink"), wrapped(bulletin.revision_notice)))
} else if bulletin.revision_notice != "" { notice(bulletin.revision_notice) }
#block(above: 14pt, below: 12pt, {
  set par(leading: 0.42em)
  text(size: if bulletin.headline.len() > 110 { 15pt } else { 18pt }, weight: "bold", fill: colour("brand"), wrapped(bulletin.headline))
})
#if bulletin.note.len() > 0 {
  callout(colour("panel"), colour("accent"), {
    block(sticky: true, below: 6pt, caption(say("page.note")))
    for paragraph in bulletin.note { par(wrapped(paragraph)) }
  })
}

#first-page(bulletin.first_page)

#if bulletin.first_page.continued.len() > 0 {
  pagebreak(weak: true)
  heading(say("first.by_region"))
  for each in bulletin.first_page.continued {
    let half = calc.ceil(each.places.len() / 2)
    grid(
      columns: (1fr, 1fr), column-gutter: 16pt,
      ..each.places.chunks(half).map(places => prospect(each + (places: places), tight: true)),
    )
  }
  pagebreak(weak: true)
}

#if bulletin.overview.len() > 0 {
  // The more rows, the tighter they are set.
  let rows = bulletin.overview.map(series => 1 + series.rows.len() + series.tallies.len() / 2).sum()
  let with-gauge = rows <= 8 and bulletin.overview.any(series => series.rows.len() > 0)
  block(breakable: rows > 13, above: 16pt, {
    heading(say("page.overview"))
    for series in bulletin.overview { series-grid(series, compact: rows > 13, with-gauge: with-gauge) }
    key(bulletin.key, with-gauge: with-gauge)
  })
}

#if bulletin.scorecards.len() > 0 {
  block(breakable: false, above: 16pt, {
    heading(say("fact.record"))
    for card in bulletin.scorecards { scorecard(card) }
    small(say("record.about"))
  })
}

#let glossary = if bulletin.glossary.len() > 0 {
  heading(say("page.glossary"))
  block(breakable: false, facts(bulletin.glossary))
}

// With no maps, the overview's page has room to explain its terms.
#if bulletin.maps.len() > 1 {
  heading(say("page.maps"))
  grid(columns: (1fr, 1fr), gutter: 14pt, ..bulletin.maps.slice(1).map(map-figure))
} else { glossary }

#for chapter in bulletin.chapters {
  heading(chapter.title)
  if chapter.elsewhere != "" {
    for section in chapter.sections [#metadata(none)#label(section.anchor)] // the overview links here
    par(chapter.elsewhere)
    continue
  }
  for section in chapter.sections { series-section(section) }
  if chapter.grids.len() > 0 { key(bulletin.key) }
  for series in chapter.grids {
    // Only for the bookmark: the grid's header repeats the title on every page.
    block(sticky: true, height: 0pt, below: 0pt, above: 14pt, hide(heading(level: 2, series.title)))
    series-grid(series, compact: true)
  }
}

#if bulletin.maps.len() > 1 { glossary }

#heading(say("page.annex"))
#show heading.where(level: 2): set text(size: 10pt)
#if bulletin.annex.census != "" { par(text(size: 8.5pt, bulletin.annex.census)) }
#if bulletin.annex.in_pdf.len() > 0 {
  heading(level: 2, say("annex.models"))
  block(sticky: true, small(say("annex.about")))
  models-table(bulletin.annex.in_pdf)
}
#heading(level: 2, say("annex.sources"))
#set text(size: 8.5pt)
#list(..bulletin.annex.credits.map(wrapped), bulletin.annex.made_by)
