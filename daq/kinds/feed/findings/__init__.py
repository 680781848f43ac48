"""What a check of feed pumps shows."""

from daq.analysis.content import Chapter
from daq.analysis.study import Study
from daq.kinds.feed.findings.check import feed_chapters
from daq.kinds.feed.reduction import FeedCheck


class FeedFindings(Study):
    kind: FeedCheck

    def chapters(self) -> list[Chapter]:
        return feed_chapters(self, self.kind.feed)


STUDY = FeedFindings
