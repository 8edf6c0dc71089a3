// The parts that add themselves to the page. Each is an object with any of these functions:
//
//   start(page)             Once, also when there is no dataset. main.js says what `page` offers.
//   dataset(dataset, page)  When the dataset changes, and before the link's values go into the controls.
//   shown(view)             Whenever the dataset, the run or a choice has changed.
//   sources(view)           Gives the MapLibre sources of its own layers, by id.
//   layers(view)            Gives {under, onStreets, top}: MapLibre layers over the cells, the streets, and everything.
//   legend(view, zoom)      Gives the nodes that it adds to the legend.
//   card(feature, view)     Gives what a click on a feature of its own layers shows, or else null.
//   drawn(view, map)        Whenever the map comes to rest.
//
// A named control of the form #choices is part of the link and of `view.choices`. With the attribute
// data-filter it is also part of `view.query`, which goes with every request for events.

import graticule from "./graticule.js";
import lanes from "./lanes.js";
import pies from "./pies.js";
import questions from "./questions.js";
import sources from "./sources.js";
import upload from "./upload.js";

const EXTENSIONS = [sources, pies, graticule, lanes, upload, questions];

// Calls one function of each part that has it, and gives their answers.
export const extended = (name, ...values) => EXTENSIONS.filter((part) => part[name]).map((part) => part[name](...values));
