"""Short ways to write HL7 v2 messages, and to read an ACK with another parser than ours."""

import hl7

NAME = "NAME-MARKER"
RXE = "RXE||MTX^Methotrexate^nextbatch|50||mg"


def message(*segments, control="M1", kind="RDE^O11", sender="EHR|WARD", mode="P", charset="", sent="202703010900"):
    header = f"MSH|^~\\&|{sender}|NB|PHARM|{sent}||{kind}|{control}|{mode}|2.5||||||{charset}"
    return "\r".join([header, f"PID|1||000^^^^SS~P77^^^H^MR||{NAME}^{NAME}", *(segments or ["ORC|NW|100", RXE])]) + "\r"


def tq1(pattern="", times="", duration="", start="", end="", priority="", condition="", count="", quantity=""):
    return f"TQ1|1|{quantity}|{pattern}|{times}||{duration}|{start}|{end}|{priority}|{condition}||||{count}"


def acknowledged(data):
    """The code, and the control id that it answers."""
    msa = hl7.parse(data.strip(b"\x0b\x1c\r"), encoding="latin-1").segment("MSA")
    return str(msa[1]), str(msa[2])
