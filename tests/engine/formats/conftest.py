import pytest

from engine.common import InputError
from engine.formats import InputFile, ReadOptions, read


class Folder:
    """Reads files the way uploads are stored: the name apart from the bytes, which have no suffix."""

    def __init__(self, path):
        self.path, self.count = path, 0

    def read(self, files, **options):
        inputs = []
        for name, content in files.items():
            self.count += 1
            inputs.append(InputFile(name, self.path / str(self.count)))
            inputs[-1].path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(inputs, self.path / "scratch", ReadOptions(**options))

    def one(self, files, **options):
        """The only recording, all its values, and the warnings by their codes."""
        reading = self.read(files, **options)
        (recording,) = reading.recordings
        values = recording.source.values(0, recording.samples, range(len(recording.channels)))
        return recording, values, {each.code: each for each in reading.warnings}

    def problems(self, files, **options):
        with pytest.raises(InputError) as caught:
            self.read(files, **options)
        return caught.value.problems

    def codes(self, files, **options):
        return [each.cause.code for each in self.problems(files, **options)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("formats"))
