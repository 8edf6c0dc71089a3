// Each picture on a page of its own size.
#set page(width: auto, height: auto, margin: 0pt, fill: white)
#for svg in json(bytes(sys.inputs.data)) { page(image(bytes(svg), format: "svg")) }
