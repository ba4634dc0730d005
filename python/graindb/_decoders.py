"""Functions that make dates, decimals and the like from what Arrow stores for them."""

import datetime
import decimal
import functools
import struct
import uuid
import zoneinfo
from collections.abc import Callable
from typing import Any, TypeVar

from ._errors import make_error

Moment = TypeVar("Moment", datetime.date, datetime.datetime)

EPOCH = datetime.datetime(1970, 1, 1)
EPOCH_ORDINAL = EPOCH.toordinal()
INFINITE_DAYS = 2**31 - 1
INFINITE_MICROSECONDS = 2**63 - 1
DAYS_PER_MONTH = 30  # as when intervals are compared
EXACT = decimal.Context(prec=decimal.MAX_PREC)
INTERVAL = struct.Struct("=iiq")

# Looked up once, since these run for each value.
date_from_ordinal = datetime.date.fromordinal
timedelta = datetime.timedelta


def decode_extreme(stored: int, infinity: int, kind: type[Moment]) -> Moment:
    if abs(stored) != infinity:
        raise make_error("22008", "Python holds only the years 1 to 9999", "Cast the column to VARCHAR.")
    return kind.max if stored > 0 else kind.min


def decode_date(days: int) -> datetime.date:
    try:
        return date_from_ordinal(days + EPOCH_ORDINAL)
    except (ValueError, OverflowError):
        return decode_extreme(days, INFINITE_DAYS, datetime.date)


def decode_timestamp(microseconds: int) -> datetime.datetime:
    try:
        return EPOCH + timedelta(0, 0, microseconds)
    except OverflowError:
        return decode_extreme(microseconds, INFINITE_MICROSECONDS, datetime.datetime)


def decode_instant(zone: datetime.tzinfo, microseconds: int) -> datetime.datetime:
    instant = decode_timestamp(microseconds).replace(tzinfo=datetime.UTC)
    try:
        return instant if abs(microseconds) == INFINITE_MICROSECONDS else instant.astimezone(zone)
    except OverflowError:
        return instant


def decode_time(microseconds: int) -> datetime.time:
    return decode_timestamp(microseconds).time()


def decode_interval(stored: bytes) -> datetime.timedelta:
    months, days, nanoseconds = INTERVAL.unpack(stored)
    try:
        return timedelta(months * DAYS_PER_MONTH + days, 0, nanoseconds // 1000)
    except OverflowError:
        raise make_error("22008", "an interval is too long for Python", "Cast the column to VARCHAR.") from None


def decode_decimal(exponent: int, stored: bytes) -> decimal.Decimal:
    return EXACT.scaleb(int.from_bytes(stored, "little", signed=True), exponent)


def decode_uuid(stored: bytes) -> uuid.UUID:
    return uuid.UUID(bytes=stored)


def find_zone(name: str) -> datetime.tzinfo:
    if name == "UTC":
        return datetime.UTC
    if name[0] in "+-":
        return datetime.datetime.strptime(name, "%z").tzinfo or datetime.UTC
    return zoneinfo.ZoneInfo(name)


DECODERS: dict[str, Callable[[Any], object]] = {
    "tdD": decode_date,
    "tsu:": decode_timestamp,
    "ttu": decode_time,
    "tin": decode_interval,
    "w:16": decode_uuid,
}


@functools.cache
def find_decoder(arrow_format: str) -> Callable[[Any], object]:
    if arrow_format in DECODERS:
        return DECODERS[arrow_format]
    kind, _, parameters = arrow_format.partition(":")
    if kind == "d":
        return functools.partial(decode_decimal, -int(parameters.split(",")[1]))
    return functools.partial(decode_instant, find_zone(parameters))
