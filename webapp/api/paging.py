"""How every list is paged. The settings make it what ninja's ``@paginate`` uses."""

from typing import Any

from django.http import HttpRequest
from ninja import Field, Schema
from ninja.pagination import PaginationBase

from webapp.clinics.addresses import absolute


class Paging(PaginationBase):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=500)
        offset: int = Field(0, ge=0, le=10**9)

    class Output(Schema):
        items: list[Any]
        count: int = Field(description="On all pages.")
        next: str | None = Field(description="The next page's address, or null on the last.")

    def paginate_queryset(self, queryset: Any, pagination: Input, request: HttpRequest, **params: Any) -> Any:
        end, count = pagination.offset + pagination.limit, self._items_count(queryset)
        query = request.GET.copy()
        query["offset"] = str(end)
        following = absolute(request, f"{request.path}?{query.urlencode()}") if end < count else None
        return {"items": queryset[pagination.offset : end], "count": count, "next": following}
