"""From files to records: the formats, the campaign file, repairs and drafts."""
