"""The fields of a Sparkplug B payload that the node uses, as protobuf message classes.

They are built at import, since generated code would tie us to a version of protobuf.
"""

from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

# Text is declared as bytes, which is the same on the wire: protobuf's backends differ on what
# they do with bad UTF-8. The values are no `oneof`, which would hide a command that has two.
_MESSAGES = {
    "Payload": {"timestamp": (1, "uint64"), "metrics": (2, "Metric[]"), "seq": (3, "uint64")},
    "Metric": {
        "name": (1, "bytes"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "Properties"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "bytes"),
    },
    "Properties": {"keys": (1, "bytes[]"), "values": (2, "Property[]")},
    "Property": {
        "type": (1, "uint32"),
        "int_value": (3, "uint32"),
        "boolean_value": (7, "bool"),
        "string_value": (8, "bytes"),
    },
}


def _classes(*names: str) -> list[Any]:
    file = FileDescriptorProto(name="sparkplug", syntax="proto2")  # which sends zeros too
    for message, fields in _MESSAGES.items():
        declared = file.message_type.add(name=message)
        for name, (number, form) in fields.items():
            kind = form.removesuffix("[]")
            label = Field.LABEL_OPTIONAL if kind == form else Field.LABEL_REPEATED
            field = declared.field.add(name=name, number=number, label=label)
            if kind in _MESSAGES:
                field.type, field.type_name = Field.TYPE_MESSAGE, f".{kind}"
            else:
                field.type = Field.Type.Value(f"TYPE_{kind.upper()}")
    pool = DescriptorPool()  # our own, so that no other library's names can clash
    pool.AddSerializedFile(file.SerializeToString())
    return [GetMessageClass(pool.FindMessageTypeByName(name)) for name in names]


Payload, Properties = _classes("Payload", "Properties")
