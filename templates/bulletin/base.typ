// The view model, its texts and its colours. Strings from JSON are never read as markup.
#let data = json("data.json")
#let bulletin = data.bulletin
#let say(key) = data.texts.at(key)
#let colour(key) = rgb(data.colours.at(key))

#let hairline = 0.4pt + colour("rule")
#let line-stroke = 0.6pt + colour("muted")

// Users' text: a very long word may break anywhere, and so never runs out of its box.
#let wrapped(words, from: 21) = words.replace(
  regex("\\S{" + str(from) + ",}"), word => word.text.clusters().join("\u{200b}"),
)

#let small(body) = text(size: 7.5pt, fill: colour("muted"), weight: "regular", body)
#let caption(body) = text(size: 8.5pt, weight: "bold", fill: colour("brand"), body)
#let joined(..parts) = parts.pos().filter(part => part != "").join(" · ")
