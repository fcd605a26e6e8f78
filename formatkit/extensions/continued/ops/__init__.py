"""Running the node kinds of `formatkit.extensions.continued.nodes`."""

from formatkit.engine.ops import completing
from formatkit.engine.program import register
from formatkit.extensions.continued import nodes as framed
from formatkit.extensions.continued.ops import characters, frames

register(framed.Tagged, frames.TaggedOp)
register(framed.Framed, frames.FramedOp)
register(framed.Characters, characters.CharactersOp)
register(framed.Completed, completing.CompletedOp)
