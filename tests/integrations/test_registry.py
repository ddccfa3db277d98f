"""The records agree with the code that they name."""

import dataclasses

from integrations.common.libraries import reader_of, writer_of
from integrations.record import Decoder
from integrations.registry import READERS, RECORDS, SETTINGS, WRITERS, Program, ProgramSettings
from tagger.audio.lead_in import Header


def test_every_program_has_a_record_and_every_setting_a_field():
    assert list(RECORDS) == list(Program)
    fields = {
        field.name: "Path" in str(field.type) for field in dataclasses.fields(ProgramSettings)
    }
    assert {setting.name: setting.is_path for setting in SETTINGS} == fields
    assert {name.upper() for name in Decoder._fields} == {each.name for each in Header} - {"OTHER"}


def test_the_named_modules_have_the_functions_that_their_records_promise():
    for program, reader in READERS.items():
        assert callable(reader_of(program).read_library)
        has_endings = bool(reader.library_endings or reader.list_endings)
        assert hasattr(reader_of(program), "read_file") == has_endings
    for program, writer in WRITERS.items():
        assert callable(writer_of(program).make_adapter)
        assert hasattr(writer_of(program), "has_library") == writer.into_library_folder
