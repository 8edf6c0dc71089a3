// A logo by itself, as large as a report shows it.
#let data = json(bytes(sys.inputs.data))
#let logo = image.with(bytes(data.content), format: data.format)
#set page(width: auto, height: auto, margin: 0pt, fill: none)
#context if measure(logo(height: 15mm)).width > 50mm { logo(width: 50mm) } else { logo(height: 15mm) }
