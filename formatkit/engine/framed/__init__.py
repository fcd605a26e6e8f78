"""Running the node kinds of `formatkit.plan.framed`."""

from formatkit.engine.framed import characters, completing, frames
from formatkit.engine.program import register
from formatkit.plan import framed

register(framed.Tagged, frames.TaggedOp)
register(framed.Framed, frames.FramedOp)
register(framed.Characters, characters.CharactersOp)
register(framed.Completed, completing.CompletedOp)
