from django import template

from webapp.recordings import identities

register = template.Library()
register.filter("identity_check", identities.check)
