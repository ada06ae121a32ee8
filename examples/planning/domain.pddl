(define (domain courier)
  (:requirements :strips :typing)
  (:types place parcel)
  (:predicates (van-at ?p - place) (at ?x - parcel ?p - place) (in-van ?x - parcel))
  (:action drive
    :parameters (?from - place ?to - place)
    :precondition (van-at ?from)
    :effect (and (van-at ?to) (not (van-at ?from))))
  (:action load
    :parameters (?x - parcel ?p - place)
    :precondition (and (van-at ?p) (at ?x ?p))
    :effect (and (in-van ?x) (not (at ?x ?p))))
  (:action unload
    :parameters (?x - parcel ?p - place)
    :precondition (and (van-at ?p) (in-van ?x))
    :effect (and (at ?x ?p) (not (in-van ?x)))))
